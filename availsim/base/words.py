"""Numbers in sentences."""


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
