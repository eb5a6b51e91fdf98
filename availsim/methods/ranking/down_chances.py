"""The chance that several subsystems are all down, by whichever method serves each part of the plant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from availsim.base import progress
from availsim.compiler import parts
from availsim.expressions.kinds import CONDITION
from availsim.expressions.syntax import Tree
from availsim.expressions.values import Value
from availsim.methods import estimates, measuring
from availsim.methods.chain import basic_events
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question
from availsim.methods.series import in_step
from availsim.methods.settings import Family
from availsim.model.blocks import Block, Buffer, Condition, Member
from availsim.model.plant import Plant
from availsim.model.quantities import UserMeasure
from availsim.structure.graph import graph_of

# Subsystems by their numbers, in the order of the file.
Cut = tuple[int, ...]


class Unknown(Exception):
    """The message says why no method gives the chance."""


def _keeps_in_step(plant: Plant) -> bool:
    """Whether it has a calendar or a fixed cycle. The averages over time of two such parts don't multiply."""
    return plant.has_calendar or in_step.has_fixed_cycle(plant)


def _without_buffers(block: Member) -> Member:
    if isinstance(block, Buffer):
        return _without_buffers(block.blocks[0])
    return block._replace(blocks=tuple(map(_without_buffers, block.blocks))) if isinstance(block, Block) else block


def _bare(plant: Plant) -> Plant:
    """Without its buffers, if nothing that happens to a subsystem depends on them."""
    graph = graph_of(plant)
    buffers = {number for number, node in enumerate(graph.nodes) if isinstance(node.rule, Buffer)}
    read = {read[0] for subsystem in plant.subsystems for read in subsystem.reads if isinstance(read, tuple)}
    if not buffers or plant.while_down != {"continue"} or "plant" in read:
        return plant
    trains = [number for number, (rule, _) in enumerate(graph.nodes) if isinstance(rule, Block) and rule.running]
    if buffers.intersection(graph.within([*trains, *(graph.numbers[name] for name in read)])):
        return plant
    root = plant.structure
    if not isinstance(root, Condition):
        root = root._replace(blocks=tuple(map(_without_buffers, root.blocks)))
    blocks = {name: named._replace(block=_without_buffers(named.block)) for name, named in plant.blocks.items()}
    return replace(plant, structure=root, blocks=blocks)


class DownChances:
    """Over the life or the long run, or at the question's one time. `part_sizes` has that of each subsystem's part."""

    def __init__(self, plant: Plant, question: Question) -> None:
        plant = _bare(plant)
        self._plant, self._question = plant, question
        # Averages over a life don't multiply, since all parts start together. A cut across parts then needs them all.
        self._is_over_life = bool(plant.life) and question.times is None
        is_split = plant.while_down == {"continue"} and not question.settings.whole
        self._parts = parts.split(plant, whole_blocks=False) if is_split else [plant]
        if is_split and question.times is None and not self._is_over_life:
            in_step = [subsystem.id for part in self._parts if _keeps_in_step(part) for subsystem in part.subsystems]
            self._parts = parts.split(plant, False, [in_step]) if in_step else self._parts
        homes = {subsystem.id: home for home, part in enumerate(self._parts) for subsystem in part.subsystems}
        self._homes = [homes[subsystem.id] for subsystem in plant.subsystems]
        self.part_sizes = [len(self._parts[home].subsystems) for home in self._homes]
        if self._is_over_life:
            self._parts, self.part_sizes = [*self._parts, plant], [len(plant.subsystems)] * len(plant.subsystems)
        self._is_exact = Family.EXACT in question.settings.families
        self._known: dict[Cut, Estimate] = {}
        self.warnings: list[str] = []

    def of(self, cuts: Sequence[Cut]) -> Estimate:
        """With a row for each cut."""
        pieces = [self._by_part(cut) for cut in cuts]
        wanted: dict[int, dict[Cut, None]] = {}
        for by_part in pieces:
            for home, piece in by_part.items():
                if piece not in self._known:
                    wanted.setdefault(home, {})[piece] = None
        for done, (home, its_pieces) in enumerate(wanted.items()):
            with progress.step_of("Solving each part", done, len(wanted)):
                self._known |= zip(its_pieces, self._solved(self._parts[home], list(its_pieces)), strict=True)
        factors = [[self._known[piece] for piece in by_part.values()] for by_part in pieces]

        def products(field: str) -> np.ndarray:
            return np.array([np.prod([getattr(factor, field)[0] for factor in row], axis=0) for row in factors])

        sources = estimates.stacked(list({id(factor): factor for row in factors for factor in row}.values()))
        return replace(sources, value=products("value"), low=products("low"), high=products("high"), replicates=None)

    def _by_part(self, cut: Cut) -> dict[int, Cut]:
        pieces: dict[int, Cut] = {}
        for number in cut:
            pieces[self._homes[number]] = (*pieces.get(self._homes[number], ()), number)
        return {len(self._parts) - 1: cut} if self._is_over_life and len(pieces) > 1 else pieces

    def _solved(self, part: Plant, cuts: list[Cut]) -> list[Estimate]:
        is_simple = self._is_exact and not self._is_over_life
        event = basic_events.process_of(part, 1, self._question.settings) if is_simple else None
        if event and part is not self._plant:
            times = self._question.times
            shares = event.in_long_run.shares[:, None] if times is None else event.over_time(times)[0]
            return [Estimate.within(shares @ ~event.chain.up, event.accuracy).clipped(0, 1)]
        if len(part.subsystems) == 1 and part is not self._plant:
            results = measuring.measure(part, self._question._replace(names=["unavailability"]))
            chances = list(results.estimates.values())
        else:
            measures = {f"cut {cut}": self._all_down(cut) for cut in cuts}
            question = self._question._replace(names=[], named=False, also=[UserMeasure(name) for name in measures])
            results = measuring.measure(replace(part, measures=measures), question)
            chances = [results.quantities[name] for name in question.also if name not in results.missing]
        if results.missing:
            raise Unknown(next(iter(results.missing.values())))
        self.warnings += results.warnings
        return [chance.clipped(0, 1) for chance in chances]

    def _all_down(self, cut: Cut) -> Value:
        names = [self._plant.subsystems[number].id for number in cut]
        terms = tuple(Tree("not", (Tree("variable", (), (name, "up")),)) for name in names)
        text = " and ".join(f"not {name}.up" for name in names)
        return Value(Tree("and", terms) if len(terms) > 1 else terms[0], CONDITION, "cut", text, self._plant.place)
