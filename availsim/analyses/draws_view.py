"""The states of a plant with fixed probabilities: the chains of all its draws, one after the other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.analyses.chain_view import ChainView
from availsim.analyses.table import Column
from availsim.methods.chain.process import Process
from availsim.methods.conditioning import MOST_DRAWS, too_many
from availsim.methods.measuring import Results
from availsim.methods.settings import Settings
from availsim.model import draws
from availsim.reader.loading import LoadedPlant
from availsim.statespace.explore import TooLarge
from availsim.statespace.union import Union


def view_of(plant: LoadedPlant, settings: Settings) -> ChainView:
    return _DrawsView(plant, settings) if draws.drawn_subsystems(plant) else ChainView(plant, settings)


class _DrawsView(ChainView):
    """Only for lists and diagrams. Equations and exports take a chain to start in one state."""

    def __init__(self, plant: LoadedPlant, settings: Settings) -> None:
        if draws.count(draws.drawn_subsystems(plant)) > MOST_DRAWS:
            raise TooLarge(f"{too_many(MOST_DRAWS)}; see `availsim show PLANT blocks`")
        self._views: list[tuple[float, ChainView]] = []
        for chance, given in draws.of_plant(plant):
            assert isinstance(given, LoadedPlant)
            self._views.append((chance, ChainView(given, settings)))
            if sum(len(view) for _, view in self._views) > settings.max_states:
                raise TooLarge(f"the chain has more than {settings.max_states:,} states (--max-states sets the limit)")
        self.plant, self.is_markov = plant, self._views[0][1].is_markov
        self.chain = Union(lambda: [view.chain for _, view in self._views])
        self.process = Process(self.chain, 1, settings)

    def labels(self, states: np.ndarray) -> list[str]:
        return list(map(self.chain.describe, states.tolist()))

    def distribution(self, time: float | None) -> Results:
        each = [(chance, view.distribution(time)) for chance, view in self._views]
        weighed = [results.estimates["probability"].scaled(chance) for chance, results in each]
        joined = {name: np.hstack([getattr(part, name) for part in weighed]) for name in ("value", "low", "high")}
        worst = max(weighed, key=lambda estimate: (estimate.kind, estimate.error))
        missing = {name: why for _, results in each for name, why in results.missing.items()}
        estimate = replace(worst, value=joined["value"], low=joined["low"], high=joined["high"])
        return Results({"probability": estimate}, missing, len(self), {})

    def _sojourn_column(self, chosen: np.ndarray) -> Column:
        columns = [view._sojourn_column(np.arange(len(view))) for _, view in self._views]
        return columns[0]._replace(values=np.concatenate([column.values for column in columns])[chosen])
