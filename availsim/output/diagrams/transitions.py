"""The transition diagram of a chain."""

from __future__ import annotations

import re

import numpy as np

from availsim.analyses.chain_view import Listing, product
from availsim.analyses.wording import percent
from availsim.output.diagrams.graphs import Edge, Graph, Node

_KEY = {"full": "Round: full capacity.", "reduced": "Hexagon: reduced capacity.", "down": "Box: down."}


def transition_diagram(listing: Listing, states: np.ndarray, remarks: list[str]) -> Graph:
    """Of these states and the transitions among them."""
    plant, inside = listing.plant, set(states.tolist())
    nodes = []
    for state, words in zip(states.tolist(), listing.labels(states), strict=True):
        kind = listing.classes[state]
        number = f"{state}{' (start)' * (state == 0)}"
        capacity = f", at {percent(listing.chain.capacity[state])}" * (kind == "reduced")
        nodes.append(Node(f"s{state}", kind, [number + capacity, *re.split("(?<=;) ", words)]))
    arrows = [arrow for arrow in listing.arrows(states) if arrow.target in inside]
    edges = [Edge(f"s{arrow.source}", f"s{arrow.target}", product(arrow.factors)) for arrow in arrows]
    key = [sentence for kind, sentence in _KEY.items() if kind in listing.classes[states]]
    caption = [f"{plant.name}: transition diagram", " ".join([*key, f"Time in {plant.time_unit}s."]), *remarks]
    return Graph(caption + ["Transitions to and from the others are not drawn."] * bool(remarks), nodes, edges, True)
