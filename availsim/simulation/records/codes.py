"""The numbers that stand for kinds, conditions, operations and columns."""

from typing import Annotated

# A whole number of 64 bits. A plain `int` field has 32.
Long = Annotated[int, 64]
NONE = -1

# The two time bases. Operating time stands still while the plant is down, so a plant stop touches no clock.
CALENDAR, OPERATING = 0, 1
# What a clock times: a date of the calendar, or anything else.
DATES = SHUTDOWN_END, TEST, SHUTDOWN_START, SHIFT, BYPASS, INSPECTION, UNIT_ROTATION, TRAIN_ROTATION, STEP = range(9)
LIFE, WORK, PLANNED_WORK, SWITCH, SCHEDULE, COMMON_CAUSE, SHARED_LIFE, DELIVERY, TRANSITION, SHOCK = range(9, 19)
ARRIVAL, DEPARTURE, RESTART_STEP, DEBT, TANK_LIMIT, BUFFER_LIMIT = range(19, 25)

# The forms of a Timing.
NEVER, EXPONENTIAL, WEIBULL, LOGNORMAL, FIXED, TABULATED, RATE_OF_STATE, VARYING_RATE = range(8)
# The condition of a failure. A known one is WAITING for its delay, its part or its moment, and then a JOB.
WELL, HIDDEN, WAITING, JOB = range(4)
# A unit's planned work: maintenance, or putting right what an inspection has seen.
NOT_PLANNED, MAINTAINED, FOREWARNED = range(3)

# The duty of a unit. A failed one is out.
OUT, RUNS, STANDS_BY = range(3)
PAUSE, REPAIR, CONTINUE, FLOW = range(4)
ON_SITE, AWAY, ON_ITS_WAY = range(3)
PREEMPTIVE, NONPREEMPTIVE, FIFO = range(3)
# The kinds of Node.
LEAF, SERIES, PARALLEL, TRAINS, NETWORK, BUFFER, RESTART, TANK, CONDITION = range(9)
# The operations of an expression.
READINGS = CONSTANT, TIME, AGE, PROFILE, CAPACITY, FAILED, RUNNING, THROUGHPUT, LEVEL, STOCK, AT_WORK, CALLED = range(
    12
)
NEGATE, EXP, LOG, SQRT, NOT = range(12, 17)
ADD, MULTIPLY, DIVIDE, POWER, LEAST, GREATEST, LESS, EQUAL, CHOOSE = range(17, 26)
ARGUMENTS = {
    **dict.fromkeys(READINGS, 0),
    **dict.fromkeys((NEGATE, EXP, LOG, SQRT, NOT), 1),
    **dict.fromkeys((ADD, MULTIPLY, DIVIDE, POWER, LEAST, GREATEST, LESS, EQUAL), 2),
    CHOOSE: 3,
}
# Why a block of histories was given up.
NO_FAULT, STOPPED, TOO_MANY_EVENTS, BAD_VALUE, ZERO_WHILE_UP, CHATTERS, UNKNOWN_CODE = range(7)
# The columns of the totals. First sums over a period, then values at its end. The file's own measures
# follow, and then the counts of long stops.
# OWN columns are of the true history alone, with no branches.
FAILED_TIME, PLANNED_TIME, REDUCED_TIME, LOST_OUTPUT, FAILURES, FIRST_FAILURES, SPENT = range(7)
BUSY_TIME, VISITS, OWN_LOST_OUTPUT, OWN_TIME_UNFAILED = range(7, 11)
FAILED_NOW, PLANNED_NOW, REDUCED_NOW, LOST_NOW, FIXED_COLUMNS = range(11, 16)
# Only a task that needs them has these further columns, which are counted from the end. UNASKED is being down while
# nothing is demanded. Each sum of money is followed by its present value.
FURTHER_COLUMNS = 8
UNASKED_TIME, UNASKED_NOW, TRIPS, HIDDEN_FAILURES, LOST_INCOME, _, OUTLAY, _ = range(-FURTHER_COLUMNS, 0)

# What a unit waits for, in the order in which the first that applies is named. A repair waits for its own end.
NOTHING, FOR_TEST, FOR_STOP, FOR_SPARE, FOR_DELAY, FOR_MOBILISATION, FOR_SHIFT, FOR_CREW, FOR_REPAIR = range(9)
FOR_MAINTENANCE, FOR_BYPASS, FOR_SWITCH, FOR_RESTART, FOR_SHUTDOWN, FOR_PLANT = range(9, 15)

# How losses are split, and the columns of each cause.
NOT_SPLIT, BY_SUBSYSTEM, BY_MODE, BY_STATE, BY_WAIT = range(5)
DOWNTIME, PLANNED, PRODUCTION, UP_GAINED, GAINED_WHILE_DOWN, GAINED_WHILE_UP = range(6)
# The last cause also holds what was lost while some job that had queued was still in hand.
DOWN_AFTER_QUEUEING, LOST_AFTER_QUEUEING, LOSS_COLUMNS = range(6, 9)
# How many branches can be open within each other, and how many capacities can be told apart.
MOST_BRANCHES = 8
LEVEL_SLOTS = 16_384
