"""Which of the user's data an expression rests on, and how much there is, without reading it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from mzn_unroll.semantics.inference import Types
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Node

_TEXT = ("show", "format", "output")
_WINDOWS = 40
_WINDOW_CHARACTERS = 160
_PLAIN_CELL = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?|true|false")


class Origins(NamedTuple):
    given: list[Node]  # the declarations whose values come from the data
    derived: list[Node]  # those that the model defines
    opaque: list[Node]  # what data could change without changing a number: names, or a shape


class DataSources:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names

    def origins(self, nodes: Iterable[Node]) -> Origins:
        """The fixed globals that the nodes use, through definitions and functions."""
        names, found = self.names, Origins([], [], [])
        pending, seen = list(nodes), set()
        while pending:
            for node in pending.pop().walk():
                if node.kind == "string" or (node.kind == "call" and node.text.startswith(_TEXT)):
                    found.opaque.append(node)
                if node.kind not in ("name", "call", "binary", "unary") or node in names.locals:
                    continue
                member = None if node.text in names.globals else names.enum_member(node.text)
                name = member[0] if member else node.text
                if name in seen:
                    continue
                seen.add(name)
                pending += names.functions.get(name, [])
                if name in names.globals:
                    pending += self._note(names.globals[name].node, found)
        return found

    def _note(self, declaration: Node, found: Origins) -> list[Node]:
        """Gives what the declaration rests on in turn."""
        if declaration.kind == "alias":
            return [declaration]
        declared = list(declaration.args[:1]) if declaration.kind == "declaration" else []
        definition = self.names.model_definition(declaration)
        if declared and self.types.of(declaration).inst != "par":
            # Only its index sets count.
            indices = declared[0].args[:-1] if declared[0].text == "array" else declared
            found.opaque.extend(index for index in indices if index.text != "domain")
            return list(indices)
        (found.derived if definition else found.given).append(declaration)
        return [*declared, definition] if definition else declared

    def has_value(self, name: str) -> bool:
        names = self.names
        return name in names.program.json_values or name in names.data_assignments

    def characters(self, name: str) -> int:
        """The length of a global's value as it is written, in the data or in the model."""
        names = self.names
        if name in names.program.json_values:
            return names.program.json_values[name].characters
        return self._item(name).end - self._item(name).start

    def text(self, name: str) -> str:
        names = self.names
        if name in names.program.json_values:
            return names.program.json_values[name].text
        return self._item(name).text

    def _item(self, name: str) -> Item:
        names = self.names
        return (
            names.assignments.get(name) or names.data_assignments.get(name) or names.globals[name]
        )

    def sample(self, name: str) -> list[bool | float]:
        """Cells from all over a long literal of numbers or Booleans."""
        text = self.text(name)
        starts = range(len(text) // _WINDOWS, len(text), max(1, len(text) // _WINDOWS))
        windows = (re.split(r"[\s,|\[\]]+", text[at : at + _WINDOW_CHARACTERS]) for at in starts)
        words = [word for window in windows for word in window[1:-1]]
        plain = [word for word in words if _PLAIN_CELL.fullmatch(word)]
        if len(plain) < 0.9 * len(words):
            return []
        return [word == "true" if word[0] in "tf" else float(word) for word in plain]
