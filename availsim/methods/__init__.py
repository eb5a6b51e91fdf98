"""Each way to an answer, and the one place that chooses among them."""
