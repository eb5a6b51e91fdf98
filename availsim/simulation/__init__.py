"""Monte Carlo histories of a plant, and their statistics. Nothing else imports Numba."""
