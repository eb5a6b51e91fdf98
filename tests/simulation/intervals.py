"""Sets simulated intervals against exact values."""

import numpy as np

# 4.5 standard errors, in half-widths of a 95% interval: thousands of comparisons should all stay inside.
FAR = 4.5 / 1.96


def half_width(table, name):
    return np.maximum(table[name] - table[f"{name}_low"], table[f"{name}_high"] - table[name])


def covers(table, name, exact):
    return bool(table[f"{name}_low"][-1] <= exact <= table[f"{name}_high"][-1])


def compared(simulated, solved, what=""):
    """Asserts that no value is far off. Returns, for those that vary between runs, whether the last is covered."""
    covered = []
    for name in solved.columns:
        if (
            f"{name}_low" in simulated.columns
            and np.isfinite(solved[name]).all()
            and np.isfinite(simulated[name]).all()
        ):
            slack = 1e-7 * np.maximum(np.abs(solved[name]), 1e-2)
            gap = np.abs(simulated[name] - solved[name])
            assert (gap <= FAR * half_width(simulated, name) + slack).all(), (what, name, simulated[name], solved[name])
            if gap[-1] > slack[-1] and simulated[name][-1] not in (0, 1):
                covered.append(covers(simulated, name, solved[name][-1]))
    return covered
