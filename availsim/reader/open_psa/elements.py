"""XML text to a tree of elements, each with its place. No entity is expanded, and no other file is opened."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from xml.parsers import expat

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, closest, problem


@dataclass(eq=False, slots=True)
class Element:
    """`children` are without the notes, which are labels and attributes. `text` is a label's, or that of its label."""

    tag: str
    attributes: dict[str, str]
    place: Place
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise problem("missing", f"<{self.tag}> needs '{attribute}'", self.place, f'add {attribute}="..."')
        return value

    def allow(self, *attributes: str) -> None:
        for name in self.attributes:
            if name not in attributes and not name.startswith(("xmlns", "xsi:", "xml:")):
                hint = f"it takes {', '.join(attributes) or 'none'}"
                raise problem("unknown-key", f"the attribute '{name}' of <{self.tag}> is not read", self.place, hint)

    def holding(self, fewest: int, most: int | None, noun: str) -> list[Element]:
        """Its children, which must be so many of what the `noun` names."""
        count = len(self.children)
        if count < fewest or (most is not None and count > most):
            wanted = f"{fewest} or more" if most is None else str(most) if most == fewest else f"{fewest} or {most}"
            message = f"<{self.tag}> needs {wanted} {noun}{'' if wanted == '1' else 's'}, and has {count}"
            raise problem("missing" if count < fewest else "conflict", message, self.place)
        return self.children

    def unread(self, known: Collection[str]) -> PlantError:
        """To pass over an element could change the answer."""
        close = closest(self.tag, known) if self.tag.lower() in known or "_" in self.tag else None
        hint = f"did you mean <{close}>?" if close else f"here availsim reads {', '.join(known)}"
        return problem("unknown-key", f"the element <{self.tag}> is not read", self.place, hint)


def parse(text: str, file: str) -> Element:
    return _Builder(text, file).root()


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.text, self.file, self.lines = text, file, text.split("\n")
        self.open = [Element("", {}, Place(file))]
        # The text is decoded already, whatever its declaration says.
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.characters, self.doctype
        parser.ProcessingInstructionHandler = self.instruction
        # XML allows nothing before its declaration, but a pasted file often has an empty line there.
        self.blank_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def root(self) -> Element:
        if not self.text.strip():
            raise problem("empty-file", "the file is empty", self.place(1, 0, 1))
        try:
            self.parser.Parse(self.text.lstrip().encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            inside = self.open[-1]
            hint = f"<{inside.tag}> is open from line {inside.place.line}" if inside.tag else ""
            message = f"this is not valid XML: {expat.ErrorString(error.code)}"
            raise problem("syntax", message, self.place(error.lineno, error.offset, 1), hint) from None
        return self.open[0].children[0]

    def place(self, line: int, column: int, width: int) -> Place:
        line = min(line + self.blank_lines, len(self.lines))
        return Place(self.file, line, column + 1, self.lines[line - 1], width)

    def here(self, width: int = 1) -> Place:
        return self.place(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber, width)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, self.here(len(tag) + 1))
        if len(self.open) > limits.NESTING:
            raise problem("limit", f"nesting is deeper than the limit of {limits.NESTING} levels", element.place)
        if tag not in ("label", "attributes") or len(self.open) == 1:
            self.open[-1].children.append(element)
        self.open.append(element)

    def end(self, tag: str) -> None:
        element = self.open.pop()
        if tag == "label":
            self.open[-1].text = " ".join(element.text.split())
        for child in element.children if tag in ("label", "attributes") else ():
            if child.tag != "attribute" or child.children:
                raise (child.children or [child])[0].unread(["only notes"])

    def characters(self, text: str) -> None:
        if self.open[-1].tag == "label":
            self.open[-1].text += text
        elif not text.isspace():
            hint = 'a number is written as in <float value="0.01"/>, and a note goes in <label>'
            raise problem("syntax", f"<{self.open[-1].tag}> can't hold text", self.here(), hint)

    def doctype(self, name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        if system or public or has_declarations:
            message = "a DOCTYPE may not declare entities or name another file; nothing was expanded or opened"
            raise problem("syntax", message, self.here(), "remove the DOCTYPE, and write the tree out in this file")

    def instruction(self, target: str, _: str) -> None:
        if target not in ("xml-stylesheet", "xml-model"):
            raise problem("unknown-key", f"the instruction <?{target}?> is not read", self.here(), "remove it")
