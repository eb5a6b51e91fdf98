"""What makes the compiled kernel quick. Nothing here changes what it computes.

The one kernel is compiled in several *editions*. In each but the last, some fields are constants, so the compiler drops
the code for the keys that they stand for. A task runs on the first edition whose constants are what its tables hold.
That is safe because the kernel never writes these fields: `numba_types.py` refuses a kernel that does.
"""

from __future__ import annotations

import ctypes
from functools import lru_cache

from availsim.simulation.memory import TABLES, Memory
from availsim.simulation.records import NONE

# By table. An edition has the constants of those after it too.
_CONSTANTS: tuple[dict[str, dict[str, int]], ...] = (
    # Units that fail and are repaired, in blocks.
    {
        "sizes": dict.fromkeys(["shocks", "shutdowns", "buffers", "train_nodes", "followers", "state_readers"], 0)
        | {"unplanned": 0},
        "clocks": {"is_date": False},
        "units": {"standby_life": NONE, "planned_work": NONE},
        "subsystems": {"first_state": NONE, "standby_test": NONE, "readers": 0, "follows_plant": False},
        "modes": {"tests": 0},
    },
    # All equipment, without demand, logistics, safe failures and money over time.
    {
        "sizes": dict.fromkeys(["started", "tanks", "restarts", "flows", "votes", "claims", "rotations"], 0)
        | dict.fromkeys(["early_subsystems", "dated_clocks", "stop_lengths", "has_further_columns", "has_draws"], 0)
        | {"demand": NONE, "prices": NONE, "debt_clock": NONE},
        "task": {"note_room": 0},
        "units": {"jobs": 1, "switch": NONE, "inspections": 0, "for_good": False},
        "modes": {"classes": 1, "opportunities": 0, "any_stop": False, "safe": False},
        "queues": {"simple": True, "crews": 1},
    },
    {},
)
EDITIONS = len(_CONSTANTS)
# By "Record.field": its value, and the last edition in which it is a constant.
CONSTANTS = {
    f"{TABLES[table].row.__name__}.{field}": (value, edition)
    for edition, tables in enumerate(_CONSTANTS)
    for table, fields in tables.items()
    for field, value in fields.items()
}

# By module: the steps of every event, which become one stretch of code, and those that are kept out of it.
INLINED = {
    "engine": "_finish_event _next_to_fire",
    "events": "happen",
    "consequences": "settle call_trains _publish",
    "guards": "update _of_unit",
    "recording": "pass_time _hold note_event",
    "clocks": "earliest stop run_if",
    "blocks": "update set_capacity",
    "failures": "fail_alone",
    "repairs": "end_repair discover _make_ready _go_on",
}
NOT_INLINED = {
    "events": "_happen_seldom _happen_on_date",
    "guards": "_of_transitions _of_store _of_subsystem",
    "blocks": "_of_rarer_block",
    "recording": "_observe _hold_more",
    "distributions": "_by_thinning _rate draw_extra hazard_to _interpolated _normal_at",
    "rare": "open_branch close_branch after_event",
    "tracing": "note_event",
    "maintenance": "begin_one_that_is_due",
    "crews": "_attend",
    "losses": "split",
    "inspections": "plan",
    "expressions": "value",
    **dict.fromkeys(["flows", "tanks", "buffers", "trains", "restarts"], "update"),
}


def edition_for(memory: Memory) -> int:
    for edition in reversed(range(EDITIONS)):
        if not all(_holds_constants(edition, table, memory.given[table]) for table in _CONSTANTS[edition]):
            return edition + 1
    return 0


@lru_cache(maxsize=32)
def _holds_constants(edition: int, table: str, content: bytes) -> bool:
    row = TABLES[table].row
    rows = (row * (len(content) // ctypes.sizeof(row))).from_buffer_copy(content)
    return all(getattr(one, field) == value for one in rows for field, value in _CONSTANTS[edition][table].items())
