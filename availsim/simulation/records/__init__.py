"""The records in which the simulator holds a plant and one history of it."""

from availsim.simulation.records.codes import *  # noqa: F403
from availsim.simulation.records.equipment import *  # noqa: F403
from availsim.simulation.records.flows import *  # noqa: F403
from availsim.simulation.records.logistics import *  # noqa: F403
from availsim.simulation.records.structure import *  # noqa: F403
from availsim.simulation.records.whole import *  # noqa: F403
