"""Limits on input, set well above real use. docs/limits.md states them."""

FILE_BYTES = 2_000_000
NESTING = 50
NODES = 500_000
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 50
UNITS = 10_000
ERLANG_STAGES = 10_000
PROBLEMS = 500
STATES = 5_000_000
TIME_POINTS = 100_000
SWEEP_POINTS = 1_000_000
RUNS = 10_000_000
JOBS = 1024

# The defaults of --max-events and --precision. STATES is that of --max-states.
EVENTS = 100_000_000
PRECISION = 0.01
