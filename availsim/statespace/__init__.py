"""Explores the compiler's events to find the Markov chain."""
