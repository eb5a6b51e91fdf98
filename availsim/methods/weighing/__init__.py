"""Demand, prices and discounting, as weighted sums of what the other methods give for a plant without them."""
