"""What the buffers, tanks and restarts of a plant are called."""

from __future__ import annotations

from availsim.model.blocks import Buffer, Restart, Tank
from availsim.model.plant import Plant, once_a_plant
from availsim.structure.graph import graph_of


@once_a_plant
def block_names(plant: Plant) -> dict[int, str]:
    """By node. One that is no named block is called by its kind, with a number if there are several."""
    graph = graph_of(plant)
    given = {graph.numbers[block]: named.name for block, named in plant.blocks.items() if block in graph.numbers}
    names = {}
    for kind in (Buffer, Tank, Restart):
        word, nodes = (
            kind.__name__.lower(),
            [node for node, (rule, _) in enumerate(graph.nodes) if isinstance(rule, kind)],
        )
        # Buffers are counted from the outside in, and the others along the flow.
        for number, node in enumerate(reversed(nodes) if kind is Buffer else nodes, 1):
            name = f"{word} {number}" if len(nodes) > 1 else word
            names[node] = given.get(node, f"unnamed {name}" if name.replace(" ", "_") in plant.blocks else name)
    return names
