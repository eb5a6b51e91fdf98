"""How many states a plant has, where that is known or quick to find."""

from __future__ import annotations

from availsim.compiler import parts
from availsim.methods.chain import basic_events
from availsim.methods.chain.cache import ChainCache
from availsim.methods.kinds import is_markov, is_semi_markov
from availsim.methods.settings import Family, Settings
from availsim.model.draws import first_draw
from availsim.model.features import Rules, without_rule
from availsim.model.plant import Plant
from availsim.statespace.explore import TooLarge

# Python won't print a whole number of more than 4,300 digits.
_MOST_BITS = 13_000


def _may_have_chain(plant: Plant, settings: Settings) -> bool:
    return Family.EXACT in settings.families and not without_rule(plant, Rules.FULL_CHAIN)


def of_full_chain(plant: Plant, chains: ChainCache) -> int | None:
    is_single = plant.ages and is_semi_markov(plant)
    if not (is_single or is_markov(plant)) or not _may_have_chain(plant, chains.settings):
        return None
    if (count := chains.count_by_parts(plant)) is not None:
        return count if count.bit_length() < _MOST_BITS else None
    try:
        return len(chains.if_small(plant, plant.ages and not is_single))
    except TooLarge:
        return None


def to_solve(plant: Plant, points: int, settings: Settings) -> int | None:
    """The states in all chains that a long run needs, with ageing left aside; None if there are many."""
    if not _may_have_chain(first_draw(plant), settings):
        return None
    chains = ChainCache(points, settings)
    try:
        return sum(
            len(basic_events.chain_of(part) or chains.if_small(first_draw(part), False))
            for part in ([plant] if settings.whole else parts.independent(plant))
        )
    except TooLarge:
        return None
