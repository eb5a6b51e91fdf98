"""The few steps of the kernel that Python and Numba must spell differently. `numba_types.py` has Numba's."""

from __future__ import annotations

import ctypes
from typing import Any

from availsim.simulation.memory import WORD

# SplitMix64 (Steele, Lea and Flood, 2014): its step, and the two multipliers of its output function.
STEP, FIRST_MULTIPLIER, SECOND_MULTIPLIER = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_MASK = 2**64 - 1


def mixed(position: int, salt: int) -> int:
    """63 random bits: the output at this position of the SplitMix64 sequence that `salt` seeds."""
    bits = (salt + position * STEP) & _MASK
    bits = ((bits ^ (bits >> 30)) * FIRST_MULTIPLIER) & _MASK
    bits = ((bits ^ (bits >> 27)) * SECOND_MULTIPLIER) & _MASK
    return (bits ^ (bits >> 31)) >> 1


def copy_words(sim: Any, target: int, source: int, count: int) -> None:
    ctypes.memmove(sim.address + WORD * target, sim.address + WORD * source, WORD * count)
