"""What happens to the units of one subsystem, in plain Python, a state at a time. There is a file for each feature."""
