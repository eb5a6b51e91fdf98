"""A basic event with a `probability`, among parts that follow a calendar."""

from __future__ import annotations

import numpy as np

from availsim.methods.chain.basic_events import Drawn
from availsim.methods.chain.calendar_process import CalendarProcess
from availsim.solvers.calendar.routes import Trace


class DrawnOnCalendar(CalendarProcess):
    def __init__(self, process: Drawn) -> None:
        super().__init__(process.chain, 1, process.settings)
        self._start = np.append(process.in_long_run.shares[0], 0.0)

    def trace(self, times: np.ndarray, to_failure: bool = False) -> Trace:
        regime, _ = self.dated.start()
        return self.dated.trace(self.dated.route(regime, None, float(times[-1]), times), self._start[regime.states])
