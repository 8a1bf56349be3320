from vnactl.cli import main

main()
