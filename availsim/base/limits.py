"""Limits on input, set well above real use. docs/limits.md states them."""

FILE_BYTES = 2_000_000
NESTING = 50
NODES = 500_000
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 50
UNITS = 10_000
ERLANG_STAGES = 10_000
PARTS_OF_A_TIME = 10_000
PROBLEMS = 500
STATES = 5_000_000
TIME_POINTS = 100_000
SWEEP_POINTS = 1_000_000
RUNS = 10_000_000
JOBS = 1024
SAMPLES = 1_000_000

# Equipment lists, life data and logs.
TABLE_BYTES = 50_000_000
UNZIPPED_BYTES = 200_000_000
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 1_000
TABLE_CELLS = 20_000_000
ROWS_ABOVE_HEADER = 50
LIST_ROWS = 20_000

# Of profiles that one expression combines, until they repeat together. One profile has at most TABLE_ROWS.
STEPS = 5_000_000

# The defaults of --max-events and --precision. STATES is that of --max-states.
EVENTS = 100_000_000
PRECISION = 0.01
# The rows of a life that is told year by year.
YEARS = 1000
