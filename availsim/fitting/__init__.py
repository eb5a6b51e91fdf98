"""Life data and work-order logs to distributions of the time to failure and the time to repair."""
