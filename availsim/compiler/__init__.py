"""Turns a Plant into events on arrays of states."""
