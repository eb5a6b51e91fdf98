"""What in a plant file each choice can change. It is read off the text, so it holds for every value."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from availsim.analyses.optimizing.slopes import constant, variable
from availsim.base.diagnostics import Place, PlantError, UsageError
from availsim.base.names import identifier, keyword
from availsim.expressions.evaluate import evaluate
from availsim.expressions.syntax import Tree
from availsim.model.measures import measures_of
from availsim.reader import overrides
from availsim.reader.grids import Axis
from availsim.reader.keys import SPELLINGS
from availsim.reader.loading import LoadedPlant, Origin, option
from availsim.reader.nodes import Entry, Mapping, Node, Scalar

# A top-level key, and a name under it or "".
Item = tuple[str, str]
# These act only where they are named.
_BY_NAME = ("parameters", "types", "crews", "stores", "profiles")
_BY_SUBSYSTEM = ("subsystems", "initial")
# These change nothing that happens in the plant.
_ASIDE = ("name", "description", "source", "economics", "measures", "require", "uncertain", "scenarios")
# These name subsystems, so a part takes its share of them from the whole plant.
_OF_THE_WHOLE = ("structure", "up", "capacity", "blocks", "shocks", "shutdowns")
_MOST_STEPS = 100_000


class Inseparable(Exception):
    """The choices can't be judged part by part. The message says why."""


class Dependence:
    def __init__(self, plant: LoadedPlant, axes: Sequence[Axis]) -> None:
        self.plant, self.axes = plant, axes
        root = plant.origin.tree()
        assert isinstance(root, Mapping)
        self._root = root
        words: dict[Item, set[str]] = {}
        for entry in root.entries:
            if (key := _key(entry)) in (*_BY_NAME, *_BY_SUBSYSTEM) and isinstance(entry.value, Mapping):
                words |= {(key, identifier(name.text)): set(_words(node)) for name, node, _ in entry.value.entries}
            else:
                words[key, ""] = set(_words(entry.value))
        self.targets: list[Item] = []
        for axis in axes:
            key, *names = overrides.target(root, option(axis.name, 0, "--vary")).path
            self.targets.append((key, names[0] if names and key in (*_BY_NAME, *_BY_SUBSYSTEM) else ""))
            given = axis.values if isinstance(axis.values, tuple) else ()
            its_words = (word for text in given for word in _words(Scalar(text, root.place)))
            words.setdefault(self.targets[-1], set()).update(its_words)
        # Only a type's name may be written in another case.
        types = [item for item in words if item[0] == "types"]
        self._names = {
            item: {(key, word) for word in found for key in _BY_NAME if (key, word) in words}
            | {other for other in types if other[1].casefold() in map(str.casefold, found)}
            for item, found in words.items()
        }
        self._shared = [item for item in words if not item[1] and item[0] not in _ASIDE]

    def reached(self, items: Iterable[Item]) -> set[Item]:
        """These, and all that they name, directly or not."""
        reached = set(items)
        waiting = list(reached)
        while waiting:
            new = self._names.get(waiting.pop(), set()) - reached
            reached |= new
            waiting += new
        return reached

    def behind(self, subsystems: Iterable[str]) -> set[Item]:
        return self.reached((key, name) for name in subsystems for key in _BY_SUBSYSTEM)

    def axes_in(self, items: Collection[Item]) -> list[int]:
        return [number for number, target in enumerate(self.targets) if target in items]

    @property
    def shared_axes(self) -> list[int]:
        """Those that change the structure, or something else that belongs to no subsystem."""
        return self.axes_in(self.reached(self._shared))

    def alike(self) -> list[list[int]]:
        """The axes, in groups that change the same subsystems. One that changes none is by itself."""
        changed: list[list[str]] = [[] for _ in self.axes]
        for subsystem in self.plant.subsystems:
            for number in self.axes_in(self.behind([subsystem.id])):
                changed[number].append(subsystem.id)
        groups: dict[object, list[int]] = {}
        for number, names in enumerate(changed):
            groups.setdefault(tuple(names) or number, []).append(number)
        return list(groups.values())

    def file_of(self, subsystems: Iterable[str]) -> Origin:
        """The file with these subsystems alone. It lacks all that they don't name, so no other choice can reach it."""
        kept = self.behind(subsystems) | self.reached(item for item in self._shared if item[0] not in _OF_THE_WHOLE)
        entries = []
        for entry in self._root.entries:
            key, node = _key(entry), entry.value
            if (key, "") in kept:
                entries.append(entry)
            elif isinstance(node, Mapping):
                inner = tuple(named for named in node.entries if (key, identifier(named.key.text)) in kept)
                entries += [entry._replace(value=node._replace(entries=inner))] if inner else []
        return Origin(self.plant.origin.file, "", self._root._replace(entries=tuple(entries)))


def _key(entry: Entry) -> str:
    return SPELLINGS["plant"][keyword(entry.key.text)]


def _words(node: Node) -> Iterator[str]:
    """Whatever in a value could be a name."""
    if isinstance(node, Scalar):
        yield from map(identifier, [node.text, *re.findall(r"\w+", node.text)])
    elif isinstance(node, Mapping):
        for key, value, _ in node.entries:
            if keyword(key.text) in ("crews", "crew") and isinstance(value, Mapping):
                yield from (identifier(entry.key.text) for entry in value.entries)
            if not (keyword(key.text) == "description" and isinstance(value, Scalar)):
                yield from _words(value)
    else:
        for item in node.items:
            yield from _words(item)


class Expressions:
    """Expressions with their parameters written out. A variable is the number of an axis, or (measure, time).

    A measure of the file's own is written out too, unless it reads the plant's state.
    """

    def __init__(self, dependence: Dependence) -> None:
        self.plant = plant = dependence.plant
        self._measures = {identifier(n): n for n in measures_of(plant.measures, plant.parameters, plant.formulas)}
        self._choices = dependence.axes
        self._axes: dict[str, int] = {}
        self._paths: dict[str, str] = {}
        for number, (axis, (key, name)) in enumerate(zip(dependence.axes, dependence.targets, strict=True)):
            if key in _ASIDE:
                raise Inseparable(f"'{axis.name}' is not a parameter, nor a key of a subsystem")
            if key == "parameters":
                self._axes[name] = number
            if "." in axis.name and not isinstance(axis.values, tuple):
                self._paths[identifier(axis.name)] = identifier(axis.name).replace(".", "_")
                self._axes[self._paths[identifier(axis.name)]] = number
        self._varied = {
            name for name in plant.parameters if dependence.axes_in(dependence.reached([("parameters", name)]))
        }
        written = dict.fromkeys(self._axes, Scalar("", plant.place)) | plant.scope.written
        self._scope = replace(plant.scope.fork(), written=written)
        self._steps = 0

    def condition(self, text: str) -> Tree:
        for path in sorted(self._paths, key=len, reverse=True):
            text = re.sub(rf"\b{re.escape(path)}\b", self._paths[path], text)
        return self.of(text, calls=tuple(self._measures))

    def measure(self, name: str, time: float | None) -> Tree:
        own = self.plant.formulas.get(name) or self.plant.measures.get(name)
        return (
            self.of(own.text, time)
            if own and (name in self.plant.formulas or not own.reads)
            else variable((name, time))
        )

    def of(self, text: str, time: float | None = None, calls: tuple[str, ...] = ()) -> Tree:
        """A measure that is named with no time is taken at this one."""
        node = Scalar(text, Place.option("--subject-to", text))

        def written_out(tree: Tree) -> Tree:
            self._steps += 1
            if self._steps > _MOST_STEPS:
                raise Inseparable("the expressions are too long with their parameters written out")
            if tree.op == "call":
                when = written_out(tree.args[0])
                if any(len(self._choices[node.value].values) > 1 for node in when.walk() if node.op == "variable"):
                    raise UsageError(f"--subject-to {text}: the time of a measure must be the same for every choice")
                if when.op != "constant":
                    raise Inseparable("the time of a measure is among the choices")
                return self.measure(self._measures[tree.value], float(when.value))
            if tree.op == "name" and tree.value in self._axes:
                return variable(self._axes[tree.value])
            if tree.op == "name" and tree.value in self._varied:
                return self.of(self._scope.written[tree.value].text)
            if tree.op == "name" and tree.value in self._measures and tree.value not in self._scope.written:
                return self.measure(self._measures[tree.value], time)
            if not tree.args:
                return self._scope.step(tree, node).tree
            args = tuple(map(written_out, tree.args))
            if all(arg.op == "constant" for arg in args):
                return constant(float(evaluate(tree._replace(args=args), float)))
            return tree._replace(args=args)

        try:
            return written_out(self._scope.parse(node, calls))
        except PlantError:
            # If it is wrong, solving the whole plant says so.
            raise Inseparable(f"'{text}' reads more than parameters and measures") from None
