"""The ways in which `optimize` looks for the best choice."""
