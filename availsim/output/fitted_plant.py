"""The chosen fits as a piece of a plant file."""

from __future__ import annotations

import json
import math
import re
import textwrap

from availsim.analyses.fit import Fitted, Study
from availsim.base.names import identifier
from availsim.base.words import plural
from availsim.fitting.exponential import known_of_rate
from availsim.fitting.families import Part
from availsim.fitting.results import Interval
from availsim.fitting.samples import FAILURE, REPAIR
from availsim.fitting.shaped import POWER_LAW
from availsim.output.characters import printable
from availsim.output.fits import SHORT, SPREADS, limits, rounded

_MEAN_KEYS = {FAILURE: "mttf", REPAIR: "mttr"}
# The 95th percentile of the standard normal distribution over its 97.5th.
_Z_RATIO = 1.6448536269514722 / 1.959963984540054


def as_yaml(study: Study) -> str:
    """The chosen fits as `subsystems` or `types`. What is known of each rate or mean is under `uncertain`."""
    group, unit = "types" if study.pooled else "subsystems", study.time_unit
    by_name: dict[str, list[Fitted]] = {}
    for fitted in study.fitted:
        by_name.setdefault(fitted.name, []).append(fitted)
    lines, uncertain = [], []
    for name, quantities in by_name.items():
        # A name with no key under it would not load.
        lines.append(f"  {'' if any(fitted.sample.events for fitted in quantities) else '# '}{_quoted(name)}:")
        for fitted in quantities:
            short = SHORT[fitted.quantity]
            if not fitted.sample.events:
                key, limit = _MEAN_KEYS[fitted.quantity], _time(fitted.chosen.mean.low, unit)
                lines.append(f"    # No {short} was seen: {key} is above {limit}, with 95% confidence.")
                continue
            first, *more = _entry(fitted, unit)
            lines += [f"    {line}" for line in (f"{first}  # {plural(fitted.sample.events, short)}", *more)]
            uncertain += _uncertain(f"types.{name}" if study.pooled else name, fitted, unit)
        if all(fitted.quantity != REPAIR for fitted in quantities):
            lines.append("    # The file has no repair of it: add an mttr.")
    head = [f"# Fitted from {study.file}.", *(f"# {remark}" for remark in study.remarks)]
    lines = [*head, f"time_unit: {unit}", f"{group}:", *lines]
    if uncertain:
        lines += ["uncertain:" if any(not line.startswith("  #") for line in uncertain) else "# uncertain:", *uncertain]
    return "".join(printable(line) + "\n" for line in lines)


def _quoted(name: str) -> str:
    is_word = identifier(name).lower() in ("no", "yes", "on", "off", "null")
    return name if re.fullmatch(r"[^\W\d][\w. -]*", name) and not is_word else json.dumps(name, ensure_ascii=False)


def _number(number: float) -> str:
    return rounded(number, 4, "")


def _time(number: float, unit: str) -> str:
    return f"{_number(number)} {'h' if unit == 'hour' else unit + 's'}"


def _part(part: Part, unit: str) -> str:
    spread = SPREADS[part.family]
    return f"{part.family}: {{mean: {_time(part.mean, unit)}, {spread}: {_number(part.parameters[spread])}}}"


def _entry(fitted: Fitted, unit: str) -> list[str]:
    fit, quantity = fitted.chosen, fitted.quantity
    if fit.distribution == "exponential":
        return [f"{_MEAN_KEYS[quantity]}: {_time(fit.mean.value, unit)}"]
    if fit.distribution == POWER_LAW:
        shape, scale = (fit.parameters[name].value for name in ("shape", "scale"))
        return [
            f"{quantity}: {{weibull: {{shape: {rounded(shape, 6, '')}, scale: {_time(scale, unit)}}}}}",
            "restoration: 0",
            f"# To go on from the end of the log, add initial_age: {_time(fitted.sample.longest, unit)}",
        ]
    if fit.times:
        times = [_time(time, unit).replace(" ", "_") for time in fit.times]
        if len(set(times)) == 1:
            return [f"{quantity}: {{fixed: {_time(fit.times[0], unit)}}}"]
        rows = textwrap.wrap(
            f"empirical: [{', '.join(times)}]",
            100,
            initial_indent="  ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )
        return [f"{quantity}:", *(row.replace("_", " ") for row in rows)]
    if len(fit.parts) == 1:
        return [f"{quantity}: {{{_part(fit.parts[0], unit)}}}"]
    least = float(f"{min(part.share for part in fit.parts):.4g}")
    shares = [least, 1 - least] if fit.parts[0].share < 0.5 else [1 - least, least]
    rows = [
        f"    - {{share: {100 * share:.10g}%, {_part(part, unit)}}}"
        for share, part in zip(shares, fit.parts, strict=True)
    ]
    return [f"{quantity}:", "  mixture:", *rows]


def _uncertain(owner: str, fitted: Fitted, unit: str) -> list[str]:
    """The distribution that has the fitted limits: a gamma for a constant rate, and a lognormal for another mean."""
    fit, sample, path = fitted.chosen, fitted.sample, f"{owner}.{fitted.quantity}"
    if fit.distribution == "exponential" and not len(sample.lows):
        (shape, time), path = known_of_rate(sample), _quoted(f"{owner}.{SHORT[fitted.quantity]}_rate")
        written = f"{shape:.4g}" if sample.resolution else f"{shape:.12g}"
        return [f"  {path}: {{gamma: {{shape: {written}, mean: {written} / ({_time(time, unit)})}}}}"]
    if fit.distribution == "exponential":
        return _lognormal(f"{owner}.{_MEAN_KEYS[fitted.quantity]}", fit.mean, unit)
    if fit.distribution == POWER_LAW:
        # With the shape taken as known, the MTBF of today goes as the scale to that power.
        shape, scale, now = fit.parameters["shape"].value, fit.parameters["scale"].value, fit.parameters["mtbf_now"]
        return _lognormal(
            f"{path}.weibull.scale", Interval(*(scale * (end / now.value) ** (1 / shape) for end in now)), unit
        )
    if fit.times:
        return [f"  # No one number scales {_quoted(path)}. Its mean lies from {limits(fit.mean)} {unit}s."]
    if len(fit.parts) == 1:
        return _lognormal(f"{path}.{fit.distribution}.mean", fit.mean, unit)
    # The part that makes up most of the mean carries all the doubt about it.
    position, part = max(enumerate(fit.parts), key=lambda item: item[1].share * item[1].mean)
    of_part = Interval(*(part.mean + (end - fit.mean.value) / part.share for end in fit.mean))
    return _lognormal(f"{path}.mixture.{position}.{part.family}.mean", of_part, unit)


def _lognormal(path: str, known: Interval, unit: str) -> list[str]:
    _, low, high = known
    error_factor = math.sqrt(high / low) ** _Z_RATIO if low > 0 else math.inf
    if not error_factor <= 1000:
        return [f"  # {_quoted(path)} is hardly known: {limits(known._replace(low=max(low, 0)))}."]
    keys = f"median: {_time(math.sqrt(low * high), unit)}, error_factor: {_number(max(error_factor, 1.001))}"
    return [f"  {_quoted(path)}:", f"    {{lognormal: {{{keys}}}}}"]
