"""To whom the capacity that a plant lacks is put down."""

from collections import Counter

from tests.reference.plant import Units
from tests.reference.status import TOLERANCE, share_delivered


def causes_of_downtime(status, node):
    """The subsystems that are down, and the outermost blocks short of their capacity, with all around them down."""
    if status.capacity_of(node) > 0:
        return set()
    if isinstance(node, str) or node.needed_capacity is not None:
        return {node}
    return {cause for member in node.members for cause in causes_of_downtime(status, member)}


def lacking(status, nodes):
    return {node: max(status.as_new.capacity_of(node) - status.capacity_of(node), 0) for node in nodes}


def in_proportion(weights, share=1):
    total = sum(weights.values())
    return {key: share * weight / total for key, weight in weights.items() if weight}


def hand_down(status, node, share, shares):
    if isinstance(node, str):
        shares[node] += share
        return
    if node.kind == "series":
        least = status.own_capacity(node)
        weights = {member: 1 for member in node.members if status.capacity_of(member) <= least * (1 + TOLERANCE)}
    else:
        weights = lacking(status, node.members)
        if sum(weights.values()) <= TOLERANCE:
            weights = dict.fromkeys(node.members, 1)
    for member, part in in_proportion(weights, share).items():
        hand_down(status, member, part, shares)


def shares_of_subsystems(status):
    top, shares = status.plant.blocks.top, Counter()
    if top is None:
        return in_proportion(lacking(status, status.plant.names) if status.up else dict.fromkeys(status.holders, 1))
    causes = [top] if status.up else causes_of_downtime(status, top)
    for cause in causes:
        hand_down(status, cause, 1 / len(causes), shares)
    return shares


def weights_of_modes(status, name):
    index = status.plant.names.index(name)
    subsystem, bank, weights = status.plant.subsystems[index], status.state.parts[index], Counter()
    for number, unit in enumerate(subsystem.units if isinstance(subsystem, Units) else []):
        delivered = share_delivered(subsystem, bank, number)
        if delivered == 0 or (delivered < 1 and status.parts[name].up):
            mode = "maintenance" if number == bank.serviced else unit.modes[bank.faults[number].mode].name
            weights[mode] += 1 - delivered
    return weights or {None: 1}


def shares_of_loss(status):
    """(subsystem or shutdown, mode or "maintenance" or None) -> its share of the capacity that the plant lacks."""
    if status.state.shutdowns and status.failed:
        status = status.without_planned_work
    shutdowns, shares = status.plant.calendar.shutdowns, Counter()
    for name, share in shares_of_subsystems(status).items():
        weights = {(stop, None): 1 for stop in status.state.shutdowns if name in shutdowns[stop].stops}
        if not weights:
            weights = {(name, mode): weight for mode, weight in weights_of_modes(status, name).items()}
        shares.update(in_proportion(weights, share))
    return shares
