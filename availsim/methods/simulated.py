"""Answers by simulation: over time, in the long run, and the mean time to the first failure."""

from __future__ import annotations

from availsim.methods.method import Answers, Context, Method
from availsim.methods.settings import Family
from availsim.model import features, quantities
from availsim.model.quantities import MTTF, PERCENTILES, SURVIVAL, Loss, Own, Quantity

SUPPORTS = (
    features.BASIC
    | features.MODES
    | features.IMPERFECT_REPAIR
    | features.INITIAL_AGE
    | features.EVENT_COSTS
    | features.SHOCKS
    | features.CALENDAR
    | features.NAMED_BLOCKS
    | features.REPEATED
    | features.NETWORKS
    | features.STANDBY_TRAINS
    | features.BUFFERS
)


# The simulator is loaded only once it is needed, so that exact answers keep their quick start.
def _long_run(context: Context, wanted: list[Quantity]) -> Answers:
    from availsim.methods.simulated_long_run import long_run

    return long_run(context, wanted)


def _mttf(context: Context, wanted: list[Quantity]) -> Answers:
    from availsim.methods.simulated_long_run import mttf

    return mttf(context)


def _over_time(context: Context, wanted: list[Quantity]) -> Answers:
    from availsim.methods.simulated_over_time import over_time

    return over_time(context, wanted)


_OVER_TIME: set[Quantity | type] = {*quantities.OVER_TIME, *SURVIVAL, PERCENTILES, Own, Loss}
METHODS = [
    Method("simulation", Family.SIMULATION, SUPPORTS, _long_run, long_run={*quantities.LONG_RUN, Own, Loss}),
    Method("simulation", Family.SIMULATION, SUPPORTS, _mttf, long_run={MTTF}),
    Method("simulation", Family.SIMULATION, SUPPORTS, _over_time, over_time=_OVER_TIME, takes_periods=True),
]
