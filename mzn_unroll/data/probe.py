"""Has MiniZinc evaluate what we do not, in one compile of just the declarations needed."""

import json
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from mzn_unroll.data.literals import (
    Array,
    Constant,
    IntSet,
    UnsupportedError,
    cell_from_json,
)
from mzn_unroll.semantics import library
from mzn_unroll.semantics.effects import VOLATILE, Effects
from mzn_unroll.semantics.types import Type
from mzn_unroll.syntax.encoding import encode
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.lexer import names_in_bulk
from mzn_unroll.syntax.tree import Node, made

_MARK = "mzn-unroll probe "
_MOST_RUNS = 8
# A table may ask a function about arguments for which it never ends. Only a clock can tell.
_ENDLESS_SECONDS = 120.0
_FAILED = "MiniZinc could not evaluate a value"


class Question(NamedTuple):
    """An expression that is valid at the top level, and the nodes that it was made from."""

    text: str
    type: Type
    nodes: tuple[Node, ...]


class PendingError(Exception):
    """These questions have to be answered first."""

    def __init__(self, questions: Sequence[Question]) -> None:
        self.questions = list(questions)


class MissingDataError(Exception):
    def __init__(self, declaration: Node) -> None:
        self.declaration = declaration


class Prober:
    def __init__(
        self,
        effects: Effects,
        find_minizinc: Callable[[], str],
        include_folders: Sequence[str],
        seconds: float | None,
    ) -> None:
        self.effects = effects
        self.names = effects.names
        self.runs = 0
        self._find_minizinc = find_minizinc
        self._include_folders = include_folders
        self._seconds = seconds or _ENDLESS_SECONDS
        self._answers: dict[str, Constant | str] = {}  # a string says why there is none

    def answer(self, question: Question) -> Constant:
        if question.text not in self._answers:
            self._needed(question.nodes)
            raise PendingError([question])
        answer = self._answers[question.text]
        if isinstance(answer, str):
            raise UnsupportedError(answer)
        return answer

    def give_up(self, questions: Sequence[Question], reason: str) -> None:
        self._answers.update({question.text: reason for question in questions})

    def ask(self, questions: Sequence[Question], render: Callable[[Sequence[Item]], str]) -> None:
        """`render` gives the text of some items, with the rewrites so far."""
        batch = list({question.text: question for question in questions}.values())
        for _ in range(_MOST_RUNS):
            if batch:
                batch = self._run(batch, render)
        self.give_up(batch, _FAILED)

    def opinions(
        self, questions: Sequence[Question], render: Callable[[Sequence[Item]], str]
    ) -> list[Sequence[Any]]:
        """The cells of each answer, or none where MiniZinc cannot give it."""
        askable = []
        for question in questions:
            with suppress(UnsupportedError, MissingDataError):
                self._needed(question.nodes)
                askable.append(question)
        if askable:
            self.ask(askable, render)
        answers = (self._answers.get(question.text) for question in questions)
        return [answer.cells if isinstance(answer, Array) else () for answer in answers]

    def rests_on_a_variable(self, node: Node) -> bool:
        """Whether a fixed value needs a decision variable to have been declared, for its shape."""
        declarations = (i.node for i in self._needed([node])[0] if i.kind == "declaration")
        return any(self.effects.types.of(found).inst != "par" for found in declarations)

    def _needed(self, nodes: Sequence[Node]) -> tuple[list[Item], dict[str, Any], bool]:
        """The items and JSON values that the nodes use, and whether they may need an include."""
        names = self.names
        items: list[Item] = []
        values: dict[str, Any] = {}
        seen: set[str] = set()
        pending, uses_library = list(nodes), False
        while pending:
            root = pending.pop()
            if self.effects.has(root, VOLATILE):
                raise UnsupportedError("a value depends on the state of the compiler")
            for node in root.walk():
                if node.kind == "bulk":
                    words = names_in_bulk(names.program.sources.text(node.bare))
                    pending += (made("name", word) for word in sorted(words))
                if node.kind not in ("name", "call", "binary", "unary") or node in names.locals:
                    continue
                unknown = node.kind == "call" and self.effects.types.of(node).inst == "?"
                uses_library |= unknown
                member = None if node.text in names.globals else names.enum_member(node.text)
                for name in sorted({member[0] if member else node.text, "-"} - seen):
                    seen.add(name)
                    found = self._items_named(name, values)
                    items += found
                    pending += [item.node for item in found]
        return items, values, uses_library

    def _items_named(self, name: str, values: dict[str, Any]) -> list[Item]:
        names = self.names
        found = list(names.function_items.get(name, []))
        if name not in names.globals:
            return found
        declaration = names.globals[name].node
        tables = (names.globals, names.assignments, names.data_assignments)
        found += [table[name] for table in tables if name in table]
        if name in names.program.json_values and not names.model_definition(declaration):
            values[name] = names.program.json_values[name].text
        elif declaration.kind != "alias" and names.definition(declaration) is None:
            type_ = self.effects.types.of(declaration)
            if declaration.kind == "enum" or (type_.inst == "par" and not type_.opt):
                raise MissingDataError(declaration)
        return found

    def _run(
        self, batch: list[Question], render: Callable[[Sequence[Item]], str]
    ) -> list[Question]:
        """Gives the questions that one failure kept MiniZinc from reaching."""
        import tempfile

        from mzn_unroll.toolchain.process import PLAIN_COMPILE, capture

        minizinc = self._find_minizinc()
        items, values, uses_library = self._needed([n for q in batch for n in q.nodes])
        if uses_library:
            items += [*self.names.program.library_includes, *self.names.program.kept_includes]
        lines = [*map(_printer, range(len(batch)), batch), render(items)]
        with tempfile.TemporaryDirectory(prefix="mzn-unroll-") as folder:
            files = {
                "probe.mzn": "\n".join(lines),
                "probe.json": _as_object(values),
            }
            arguments = [*PLAIN_COMPILE, "--allow-multiple-assignments"]
            arguments += [word for path in self._include_folders for word in ("-I", path)]
            for name in files if values else ["probe.mzn"]:
                arguments.append(os.path.join(folder, name))
                with open(arguments[-1], "wb") as file:
                    file.write(encode(files[name]))
            self.runs += 1
            outcome = capture(minizinc, arguments, self._seconds)
        if outcome.code is None:
            self.give_up(batch, "MiniZinc ran out of time on a value")
            return []
        printed = [line for line in outcome.out.splitlines() if line.startswith(_MARK)]
        answers = dict(line.removeprefix(_MARK).split(" ", 1) for line in printed)
        left = []
        for number, question in enumerate(batch):
            if str(number) in answers:
                self._answers[question.text] = self._read(answers[str(number)], question.type)
            else:
                left.append(question)
        if answers or len(left) < 2:
            self.give_up(left[:1], _FAILED)  # they are evaluated in order
            return left[1:]
        at_fault = self._at_fault(batch, lines, outcome.err)
        self.give_up(at_fault, _FAILED)
        return [question for question in batch if question not in at_fault]

    def _at_fault(self, batch: list[Question], lines: list[str], error: str) -> list[Question]:
        """The question on the line that the error names, or those that need what stands there."""
        places = re.findall(r"probe\.mzn:(\d+)", error.rpartition("Error")[2] or error)
        line = int(places[0]) if places else 1
        for question, text in zip(batch, lines, strict=False):
            line -= text.count("\n") + 1
            if line <= 0:
                return [question]
        culprit = "".join(lines[-1].split("\n")[line - 1 : line])
        needing = [
            question
            for question in batch
            if any(culprit.strip("; \r") in item.text for item in self._needed(question.nodes)[0])
        ]
        return needing or batch

    def _read(self, text: str, type_: Type) -> Constant | str:
        try:
            *index_sets, cells = json.loads(text)
        except ValueError:
            return "a value is infinite"
        if type_.is_set:
            cells = [cell_from_json(cell, True, self.names) for cell in cells]
        sets: list[IntSet] = [cell_from_json(found, True, self.names) for found in index_sets]
        dimensions = tuple(found.ranges[0] if found.ranges else (1, 0) for found in sets)
        answer: Constant = Array(dimensions, cells) if dimensions else cells[0]
        return answer


def _as_object(values: dict[str, str]) -> str:
    members = (f"{json.dumps(name, ensure_ascii=False)}: {text}" for name, text in values.items())
    return "{" + ",\n".join(members) + "}"


def index_set_function(place: int, count: int) -> str:
    return next(name for name, which in library.INDEX_SETS.items() if which == (place, count))


def _printer(number: int, question: Question) -> str:
    """Prints JSON: the index sets, then the cells. The typed names turn enums into integers."""
    type_, count = question.type, len(question.type.indices)
    cell = f"set of {type_.base}" if type_.is_set else type_.base
    sets = [f"set of int: s{p} = {index_set_function(p, count)}(a);" for p in range(count)]
    # `show` would round floats, and `showJSON` may take hundreds of digits for 0.
    digits = "if x = 0.0 then 1 elseif abs(x) >= 0.001 then 21 else 345 endif"
    exact = f"show_float(0, {digits}, x)"
    cells = f'"[" ++ join(",", [{exact} | x in c]) ++ "]"' if cell == "float" else "showJSON(c)"
    shown = "".join(f'showJSON(s{place}) ++ "," ++ ' for place in range(count))
    return (
        f"constraint let {{ any: 'the value' = {question.text}\n}} in "
        f"let {{ any: a = 'the value'; {' '.join(sets)} "
        f"array[int] of {cell}: c = {'array1d(a)' if count else '[a]'}; }} in "
        f'trace_stdout("\\n{_MARK}{number} [" ++ {shown}{cells} ++ "]\\n");'
    )
