import gc
import os
import signal
from collections import defaultdict

import pytest

# Test processes share the cores; more threads in each would only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background job ignores Ctrl-C, and the tests that send it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test with `quick_cases(n)`, n cases that are evenly spread stay quick, and the others become `long`."""
    cases = defaultdict(list)
    for item in items:
        if mark := item.get_closest_marker("quick_cases"):
            cases[item.function, mark.args[0]].append(item)
    for (_, count), its_cases in cases.items():
        quick = {number * len(its_cases) // count for number in range(count)}
        for number, item in enumerate(its_cases):
            if number not in quick:
                item.add_marker("long")


def pytest_collection_finish():
    """The garbage collector need not go through the modules and the tests again and again."""
    gc.freeze()
