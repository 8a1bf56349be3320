"""The screens of the page. Each shows the desk, and keeps no state of its own."""
