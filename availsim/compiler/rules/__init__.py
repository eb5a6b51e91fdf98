"""What can happen in a subsystem or a crew, with a file for each feature."""
