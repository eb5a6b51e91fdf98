"""The transition diagram of a chain."""

from __future__ import annotations

import re

import numpy as np

from availsim.analyses.chain_view import ChainView, product
from availsim.base.words import percent
from availsim.output.diagrams.graphs import Edge, Graph, Node

_KEY = {"full": "Round: full capacity.", "reduced": "Hexagon: reduced capacity.", "down": "Box: down."}


def transition_diagram(view: ChainView, states: np.ndarray, remarks: list[str]) -> Graph:
    """Of these states and the transitions among them."""
    plant, inside = view.plant, set(states.tolist())
    nodes = []
    for state, words in zip(states.tolist(), view.labels(states), strict=True):
        kind = view.classes[state]
        number = "0 (start)" if state == 0 else str(state)
        capacity = f", at {percent(view.chain.capacity[state])}" if kind == "reduced" else ""
        nodes.append(Node(f"s{state}", kind, [number + capacity, *re.split("(?<=;) ", words)]))
    arrows = [arrow for arrow in view.arrows(states) if arrow.target in inside]
    edges = [Edge(f"s{arrow.source}", f"s{arrow.target}", product(arrow.factors)) for arrow in arrows]
    key = [sentence for kind, sentence in _KEY.items() if kind in view.classes[states]]
    caption = [f"{plant.name}: transition diagram", " ".join([*key, f"Time in {plant.time_unit}s."]), *remarks]
    if remarks:
        caption.append("Transitions to and from the others are not drawn.")
    return Graph(caption, nodes, edges, True)
