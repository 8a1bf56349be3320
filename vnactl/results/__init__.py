"""What follows from the raw sweeps of a run: calibrations, measurements and studies."""
