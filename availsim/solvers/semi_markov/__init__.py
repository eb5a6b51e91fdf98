"""Processes whose sojourn times are not exponential."""
