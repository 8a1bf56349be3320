"""What is done to a result after calibration, one file for each step."""
