"""The solution methods, and the one place that chooses among them."""
