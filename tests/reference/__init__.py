"""A second, slow reading of the plant format, for tests to compare availsim with.

It imports nothing from availsim. Every unit is an individual and every queue is written out, so it has more
states than availsim counts. A plant is a plain dict without units of time, and is taken to be valid.
`values.in_hours` takes the units out of a plant that has them.

    document = random_plant(seed, extras=("modes", "calendar"))   # from random_plants; random_extras.EXTRAS has all
    steady(document)["cost"]
    transient(document, [0, 24, 200])[1]["mean_production"]
    simulate(document, [24, 200], runs=2000, seed=1)[0]["uptime_se"]   # from simulation

`steady` and `transient` are exact, with or without a calendar. They need constant rates and no buffer, which holds
for a random plant without `ageing=True` and "buffers". `simulate` takes any plant, also one with
demand, tanks, logistics or partial tests, as `random_operation.operated_plant` draws them.
"""

from tests.reference.chain import size
from tests.reference.measures import steady, transient

__all__ = ["size", "steady", "transient"]
