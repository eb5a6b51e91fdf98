"""Evaluates an expression over a window of time, by interval arithmetic. A window of 0 gives its value.

What is undefined has the range from −∞ to ∞.
"""

from __future__ import annotations

import math

from availsim.simulation import records
from availsim.simulation.kernel import profiles
from availsim.simulation.records import NONE, Range, Simulation, Tank

# Capacities are sums of fractions: 0.7 + 0.1 must count as 0.8.
_ROUNDING = 1e-11
_LARGEST_EXPONENT = 709.0


def bound(sim: Simulation, number: int, view: int, time: float, age: float, window: float) -> Range:
    """The operations work on a stack of ranges. `view` is added to the number of each node that is read."""
    expression = sim.expressions[number]
    height = 0
    for position in range(expression.first, expression.first + expression.count):
        operation = sim.operations[position]
        code = operation.code
        if operation.arguments == 0:
            top = sim.ranges[height]
            height += 1
            if code == records.TIME:
                top.low, top.high = time, time + window
            elif code == records.AGE:
                top.low, top.high = age, age + window
            elif code == records.PROFILE:
                _bound_profile(sim, operation.index, time, window, top)
            else:
                top.low = top.high = _read(sim, position, view, time)
        elif operation.arguments == 1:
            _apply_to_one(sim, code, sim.ranges[height - 1])
        elif code == records.CHOOSE:
            height -= 2
            _choose(sim.ranges[height - 1], sim.ranges[height], sim.ranges[height + 1])
        elif operation.arguments == 2:
            height -= 1
            _apply_to_two(sim, code, sim.ranges[height - 1], sim.ranges[height])
        else:
            refuse_code(sim, code)
    return sim.ranges[0]


def value_or_nan(sim: Simulation, number: int, view: int, time: float, age: float) -> float:
    result = bound(sim, number, view, time, age, 0.0)
    return result.low if result.low == result.high else math.nan


def value(sim: Simulation, number: int, view: int, time: float) -> float:
    """Of an expression that reads no age. No event lies between the present and the `time`."""
    result = value_or_nan(sim, number, view, time, 0.0)
    if math.isnan(result):
        refuse(sim, records.BAD_VALUE, number, result)
        return 0.0
    return result


def refuse(sim: Simulation, fault: int, number: int, result: float) -> None:
    task = sim.task
    if task.fault == records.NO_FAULT:
        task.fault, task.faulty_expression, task.fault_value = fault, number, result


def refuse_code(sim: Simulation, code: int) -> None:
    """Ends every choice among kinds, forms or operations, so that a new one is never taken for the last that is known.

    The event in hand is still finished, so the caller goes on with something harmless.
    """
    refuse(sim, records.UNKNOWN_CODE, NONE, float(code))


def _bound_profile(sim: Simulation, number: int, time: float, window: float, result: Range) -> None:
    if window > 0 and time + window >= profiles.next_change(sim, number, time):
        result.low, result.high = sim.profiles[number].lowest, sim.profiles[number].highest
    else:
        result.low = result.high = profiles.value_at(sim, number, time)


def _read(sim: Simulation, position: int, view: int, time: float) -> float:
    code, index = sim.operations[position].code, sim.operations[position].index
    if code == records.CONSTANT:
        return sim.operations[position].value
    if code == records.CAPACITY:
        return sim.nodes[index + view].capacity
    if code == records.FAILED:
        return float(sim.subsystems[index].failed)
    if code == records.RUNNING:
        subsystem = sim.subsystems[index]
        return float(subsystem.in_places_unplanned if view and view == sim.sizes.unplanned else subsystem.in_places)
    if code == records.THROUGHPUT:
        return sim.flows[index].amount
    if code == records.LEVEL:
        return filled_share(sim.tanks[index], time)
    if code == records.STOCK:
        return float(sim.stores[index].on_hand)
    if code == records.AT_WORK:
        return float(_members_at_work(sim, index))
    if code == records.CALLED:
        return 1.0 if sim.crews[index].presence == records.ON_ITS_WAY else 0.0
    refuse_code(sim, code)
    return 0.0


def filled_share(tank: Tank, time: float) -> float:
    return min(max((tank.level + tank.rate * (time - tank.since)) / tank.holds, 0.0), 1.0) if tank.holds else 0.0


def _members_at_work(sim: Simulation, crew: int) -> int:
    queue, members = sim.queues[sim.crews[crew].queue], 0
    for position in range(queue.first, queue.first + queue.length):
        job = sim.jobs[sim.queued[position]]
        if job.has_crew and sim.subsystems[job.subsystem].can_be_repaired:
            mode = sim.modes[job.mode]
            for need in range(mode.first_need, mode.first_need + mode.needs):
                members += sim.needs[need].members if sim.needs[need].crew == crew else 0
    return members


def _set(result: Range, low: float, high: float) -> None:
    if low <= high and low < math.inf and high > -math.inf:
        result.low, result.high = low, high
    else:
        result.low, result.high = -math.inf, math.inf


def _exp(x: float) -> float:
    return math.exp(x) if x < _LARGEST_EXPONENT else math.inf


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


def _apply_to_one(sim: Simulation, code: int, x: Range) -> None:
    if code == records.NEGATE:
        _set(x, -x.high, -x.low)
    elif code == records.EXP:
        _set(x, _exp(x.low), _exp(x.high))
    elif code == records.LOG:
        _set(x, _log(x.low), _log(x.high))
    elif code == records.SQRT:
        _set(x, math.sqrt(x.low) if x.low >= 0 else -math.inf, math.sqrt(x.high) if x.high >= 0 else math.inf)
    elif code == records.NOT:
        _set(x, 1.0 if x.low == 0 and x.high == 0 else 0.0, 1.0 if x.low <= 0 <= x.high else 0.0)
    else:
        refuse_code(sim, code)


def _choose(condition: Range, if_so: Range, if_not: Range) -> None:
    if condition.low > 0 or condition.high < 0:
        _set(condition, if_so.low, if_so.high)
    elif condition.low == 0 and condition.high == 0:
        _set(condition, if_not.low, if_not.high)
    else:
        _set(condition, min(if_so.low, if_not.low), max(if_so.high, if_not.high))


def _is_less(a: float, b: float) -> bool:
    return a < b and not b - a <= _ROUNDING * min(abs(a), abs(b), 1e300)


def _apply_to_two(sim: Simulation, code: int, x: Range, y: Range) -> None:
    """The result takes the place of x."""
    if code == records.ADD:
        _set(x, x.low + y.low, x.high + y.high)
    elif code == records.LEAST:
        _set(x, min(x.low, y.low), min(x.high, y.high))
    elif code == records.GREATEST:
        _set(x, max(x.low, y.low), max(x.high, y.high))
    elif code == records.LESS:
        _set(x, 1.0 if _is_less(x.high, y.low) else 0.0, 1.0 if _is_less(x.low, y.high) else 0.0)
    elif code == records.EQUAL:
        surely = not (_is_less(x.low, y.high) or _is_less(y.low, x.high))
        never = _is_less(x.high, y.low) or _is_less(y.high, x.low)
        _set(x, 1.0 if surely else 0.0, 0.0 if never else 1.0)
    elif code == records.DIVIDE and y.low <= 0 <= y.high:
        _set(x, -math.inf, math.inf)
    elif code == records.MULTIPLY or code == records.DIVIDE or code == records.POWER:
        # These take their extremes at the corners; a power may also do so where its base passes 0.
        low, high = math.inf, -math.inf
        for corner in range(6 if code == records.POWER and x.low < 0 < x.high else 4):
            a = x.low if corner < 2 else x.high if corner < 4 else 0.0
            result = _arithmetic(code, a, y.high if corner % 2 else y.low)
            if math.isnan(result):
                low, high = -math.inf, math.inf
            else:
                low, high = min(low, result), max(high, result)
        _set(x, low, high)
    else:
        refuse_code(sim, code)


def _arithmetic(code: int, a: float, b: float) -> float:
    if code == records.MULTIPLY:
        return a * b
    if code == records.DIVIDE:
        return a / b
    if math.isinf(b) or (a < 0 and b % 1 != 0) or (a == 0 and b < 0):
        return math.nan
    if a != 0 and b * math.log(abs(a)) > _LARGEST_EXPONENT:
        return math.nan if a < 0 else math.inf
    return math.pow(a, b)
