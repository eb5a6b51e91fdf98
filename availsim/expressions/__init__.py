"""The text of a value to a tree, its dimension and its number."""
