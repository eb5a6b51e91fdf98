"""The regenerative point graphical technique: long-run shares from the visits of one regeneration cycle.

With jump probabilities p(i,j) and mean sojourn times μ(i), the visits V(j) between two entries into a base
state solve V = V·p with V(base) = 1, and state j's share of time is V(j)·μ(j) / Σ V·μ. Summing over paths and
loops by hand comes to the same as eliminating states one by one, which is how the visits are found here.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from availsim.solvers.generator import Generator
from availsim.solvers.steady_state import long_run


def jump_chain(chain: Generator) -> Generator:
    """The same transitions with probabilities for rates."""
    return replace(chain, rates=chain.rates / np.maximum(chain.outflow[:, chain.source], 1e-300))


def stationary(chain: Generator, watched: np.ndarray) -> long_run.Weights:
    visits, accuracy = long_run.stationary(jump_chain(chain), watched)
    times = visits / chain.outflow
    shares = times / times.sum(axis=1, keepdims=True)
    # How far the flow into each state is from the flow out of it, as a check on the whole.
    inflow = replace(chain, rates=chain.rates * shares[:, chain.source]).summed(chain.target, chain.size)
    imbalance = np.abs(inflow / chain.outflow - shares).sum(axis=1).max()
    return long_run.Weights(shares, accuracy._replace(method="rpgt", error=accuracy.error + float(imbalance)))
