"""Modules, and the orders of a decision diagram's variables."""

import random

import pytest

import availsim
from availsim.structure import diagrams, ordering
from availsim.structure.graph import graph_of
from availsim.structure.modules import Gates
from tests.support import plant_of


def random_graph(seed):
    dice, names = random.Random(seed), [f"e{k}" for k in range(14)]
    unused, blocks = list(names), {}
    while len(unused) > 1:
        members = [unused.pop(dice.randrange(len(unused))) for _ in range(2)]
        members += dice.sample([*names, *blocks], dice.choice([0, 0, 1]))
        unused.append(f"g{len(blocks)}")
        blocks[unused[-1]] = {dice.choice(["series", "parallel"]): list(dict.fromkeys(members))}
    subsystems = {name: {"probability": 0.1} for name in names}
    return graph_of(plant_of({"subsystems": subsystems, "blocks": blocks, "structure": unused[0]}))


@pytest.mark.parametrize("seed", range(30))
def test_a_module_shares_nothing_with_the_rest_and_stays_in_one_piece(seed):
    graph = random_graph(seed)
    gates, expected = Gates(graph, ()), set()
    for gate in gates.members:
        inside = set(graph.within([gate]))
        outside = {member for other in gates.members.keys() - inside for member in gates.members[other]}
        expected |= set() if outside & (inside - {gate}) else {gate}
    assert gates.modules == expected
    order = ordering._by_weight(graph, gates)
    assert sorted(order) == sorted(ordering._fewest_new_first(graph, gates)) == list(range(14))
    for module in expected:
        places = [order.index(node) for node in graph.within([module]) if node < 14]
        assert max(places) - min(places) == len(places) - 1


def test_what_belongs_together_is_brought_together(monkeypatch):
    """With all of a before all of b, as they are first written, the diagram would have 2³⁰ nodes."""
    monkeypatch.setattr(diagrams, "MOST_NODES", 20_000)
    names = [f"{side}{k}" for side in "ab" for k in range(30)]
    pairs = [f"(a{k}.up or b{k}.up)" for k in range(30)]
    up = f"({' or '.join(f'{name}.up' for name in names[:30])}) and ({' and '.join(pairs)})"
    plant = plant_of({"subsystems": {name: {"probability": 0.1} for name in names}, "up": up})
    expected = 0.99**30 - 0.09**30
    assert availsim.steady(plant, "availability", method="exact")["availability"] == pytest.approx([expected])
