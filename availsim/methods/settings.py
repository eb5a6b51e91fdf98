"""How a plant is to be solved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from numbers import Real

from availsim.base import limits
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import UsageError


class Family(Enum):
    """The kinds of method, in the order in which `auto` tries them."""

    EXACT = "exact"
    TRUNCATION = "truncation"
    SIMULATION = "simulation"


METHODS = ("auto", *(family.value for family in Family))
# These reproduce published work, on the full chain.
PAPERS_METHODS = ("rpgt", "rk4", "series")


@dataclass(frozen=True)
class Settings:
    """With `runs`, a simulation draws that many histories, whatever the precision. No `jobs` means all cores.

    `always_by_parts` overrules the choice by cost, so that tests can try those methods on small plants. Without
    `branches`, histories are plain ones, which tests set beside the others.
    """

    method: str = "auto"
    precision: float = limits.PRECISION
    seed: int = 1
    full_chain: bool = False
    max_states: int = limits.STATES
    max_events: int = limits.EVENTS
    jobs: int | None = None
    scheduler: str | None = None
    runs: int | None = None
    step: float = 0.0
    terms: int = 0
    always_by_parts: bool = False
    branches: bool = True
    # The share of the user's --max-events that `max_events` is.
    share_of_events: float = 1.0

    def __post_init__(self) -> None:
        whole_number("--max-states", self.max_states, 1, 2_000_000_000)
        whole_number("--max-events", self.max_events, 1, 10**15)
        whole_number("--seed", self.seed, 0, 2**63)
        if self.jobs is not None:
            whole_number("--jobs", self.jobs, 1, limits.JOBS)
            if self.scheduler is not None and self.jobs > 1:
                raise UsageError("give --jobs or --scheduler, not both")
        if self.full_chain and self.method in ("truncation", "simulation"):
            raise UsageError(f"--full-chain asks for an exact answer, so it can't go with --method {self.method}")

    @staticmethod
    def of(
        method: str,
        precision: float | str,
        seed: int,
        full_chain: bool,
        max_states: int,
        max_events: int,
        also: tuple[str, ...] = (),
    ) -> Settings:
        """From the arguments that the analyses share. `also` has the papers' methods that this one offers."""
        if method not in (*METHODS, *also):
            raise UsageError(f"the method must be one of {', '.join((*METHODS, *also))}")
        return Settings(method, _share(precision), seed, full_chain, max_states, max_events)

    def with_share(self, share: float) -> Settings:
        """Of the events."""
        events = max(int(share * self.max_events), 1)
        return replace(self, max_events=events, share_of_events=share * self.share_of_events)

    @property
    def is_papers_method(self) -> bool:
        return self.method in PAPERS_METHODS

    @property
    def whole(self) -> bool:
        """Whether the plant must be solved as one chain."""
        return self.full_chain or self.is_papers_method

    @property
    def families(self) -> tuple[Family, ...]:
        if self.whole:
            return (Family.EXACT,)
        return tuple(Family) if self.method == "auto" else (Family(self.method),)


def _share(precision: float | str) -> float:
    share = precision
    if isinstance(precision, str):
        text = precision.strip()
        try:
            share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            raise UsageError(f"--precision {precision}: write a share, such as 1% or 0.01") from None
    if not (isinstance(share, Real) and 0 < float(share) <= 0.5):
        raise UsageError(f"--precision is {precision}; it must be above 0 and at most 50%, such as 1%")
    return float(share)
