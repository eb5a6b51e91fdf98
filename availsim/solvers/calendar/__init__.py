"""Chains with dates: between two dates the generator is constant, and at a date a matrix moves the state."""
