"""A Table as text, markup or data."""
