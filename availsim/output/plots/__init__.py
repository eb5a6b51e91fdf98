"""A Table as a picture."""
