"""What every layer may use: errors, limits, names, units of time, progress and workers."""
