"""The questions that can be asked of a plant, with a file for each. Each returns a Table."""
