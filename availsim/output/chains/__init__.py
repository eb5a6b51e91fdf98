"""A Markov chain as equations, and as files for other tools."""
