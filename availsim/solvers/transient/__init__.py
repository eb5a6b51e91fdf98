"""A Markov chain over time."""
