"""Tells whoever listens how far long work has come."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

# Takes what is being done, and the fraction done if that is known.
Listener = Callable[[str, float | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_announcer: ContextVar[Callable[[str], None] | None] = ContextVar("announcer", default=None)


def tell(task: str, fraction: float | None = None) -> None:
    if listener := _listener.get():
        listener(task, fraction)


def announce(text: str) -> None:
    """Explains a long wait. The command line prints it to standard error, even where it shows no progress bar."""
    if announcer := _announcer.get():
        announcer(text)


@contextmanager
def announcing(announcer: Callable[[str], None]) -> Iterator[None]:
    token = _announcer.set(announcer)
    try:
        yield
    finally:
        _announcer.reset(token)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def step_of(task: str, done: int, total: int) -> AbstractContextManager[None]:
    """Reports the work inside as one of `total` equal steps."""
    outer = _listener.get()
    if outer is None or total == 1:
        return nullcontext()
    outer(task, done / total)

    def tell_outer(inner: str, fraction: float | None) -> None:
        of_this_step = fraction if fraction and inner == task else 0
        outer(task, (done + of_this_step) / total)

    return listening(tell_outer)
