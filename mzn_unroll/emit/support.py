"""The declarations that rewrites add: tables, helpers, and checks that the data is unchanged."""

import os
from collections.abc import Sequence

from mzn_unroll.data.literals import Array, IntSet
from mzn_unroll.data.parameters import Input
from mzn_unroll.data.probe import index_set_function
from mzn_unroll.emit.printing import string_literal
from mzn_unroll.semantics.names import Site
from mzn_unroll.semantics.types import PLAIN, Type
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.program import Program

_CELLS_PER_LINE = 20
_FEW_MEMBERS = 16
# Past this length, MiniZinc compares two strings much faster than two arrays.
_COMPARE_AS_TEXT = 1000
# It reads a string literal in quadratic time, so a long one is written in pieces.
_STRING_PIECE = 4000
# The first four turn enums into integers without the warning that MiniZinc 2.10 gives.
_HELPERS = {
    "int": "function int: @($$E: x) = x;",
    "set": "function set of int: @(set of $$E: x) = x;",
    "ints": "function array[int] of int: @(array[int] of $$E: x) = x;",
    "sets": "function array[int] of set of int: @(array[int] of set of $$E: x) = x;",
    # The types make MiniZinc evaluate each argument once. 2.6 crashes on a bare comprehension.
    # The fixed version is for a function that is also called on values, as in the output.
    **{
        name: f"""function var {base}: @(array[int] of {base}: c, array[int] of var {base}: x) =
  if length(c) = 0 then {zero} else lin_exp(c, x, {zero}) endif;
function {base}: @(array[int] of {base}: c, array[int] of {base}: x) =
  sum(i in index_set(c))(c[i] * array1d(x)[i]);"""
        for name, base, zero in (("dot", "int", "0"), ("dot_float", "float", "0.0"))
    },
    "find": """function int: @(array[int] of int: keys, int: key, int: lo, int: hi) =
  let { int: middle = (lo + hi) div 2 } in
  if lo > hi then length(keys) + 1
  elseif keys[middle] < key then @(keys, key, middle + 1, hi)
  elseif keys[middle] > key then @(keys, key, lo, middle - 1)
  else middle endif;""",
}


def array_literal(cells: Sequence[object]) -> str:
    texts = list(map(str, cells))
    lines = (texts[at : at + _CELLS_PER_LINE] for at in range(0, len(texts), _CELLS_PER_LINE))
    return "[" + ",\n  ".join(map(", ".join, lines)) + "]"


def _literal(value: object) -> str:
    if not isinstance(value, IntSet):
        return str(value).lower()
    if 0 < value.size <= _FEW_MEMBERS or 3 < value.size <= 3 * len(value.ranges):
        return "{" + str(value.members())[1:-1] + "}"
    if len(value.ranges) <= 1:
        return "{}..{}".format(*(value.ranges or [(1, 0)])[0])
    return f"array_union({array_literal([f'{lo}..{hi}' for lo, hi in value.ranges])})"


class Support:
    def __init__(self, program: Program, checks_data: bool) -> None:
        self._checks_data = checks_data
        self._program = program
        self._prefix = ""
        self._helpers: dict[str, str] = {}
        self._checks: dict[str, str] = {}
        self._taken: set[str] = set()
        self._loops = 0
        self._check_lines: list[str] = []
        self._table_lines: list[str] = []
        self._unchecked: dict[Item, list[str]] = {}
        self._of_this_item: list[str] = []

    @property
    def prefix(self) -> str:
        """The start of every name that we add. No name of the user's has it."""
        if not self._prefix:
            texts = [document.content.text for document in self._program.documents()]
            self._prefix = "unroll_"
            while any(self._prefix in text for text in texts):
                self._prefix += "x"
        return self._prefix

    @property
    def text(self) -> str:
        if not (self._loops or self._helpers):
            return ""
        heading = "% Added by mzn-unroll" + ", for this data only" * bool(self._loops) + "."
        return "\n".join(
            ["", heading, *self._helpers.values(), *self._check_lines, *self._table_lines, ""]
        )

    def text_for(self, items: Sequence[Item]) -> str:
        """What some items need on their own, in a probe of the very same data."""
        tables = [line for item in items for line in self._unchecked.get(item, [])]
        return "\n".join([*self._helpers.values(), *tables])

    def start_loop(self, site: Site) -> str:
        """The name of the loop's row counter, which starts the names of its tables."""
        place = self._program.sources.place(site.node.start)
        self._of_this_item = self._unchecked.setdefault(site.item, [])
        self._loops += 1
        file = " ".join(os.path.basename(place.file).split())
        self._table_lines.append(f"% {file}:{place.line}:{place.column}")
        return f"{self.prefix}{self._loops}"

    def fresh(self, wanted: str) -> str:
        stem = "".join(c if c.isascii() and c.isalnum() else "_" for c in wanted)
        name, number = stem, 1
        while (
            name in self._taken
            or name.endswith(("_rows", "_keys", "_checked", "_here"))
            or name.removeprefix(self.prefix).isdigit()
        ):
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name

    def declare(self, type_: str, name: str, value: str, inputs: Sequence[Input] = ()) -> None:
        """The value cannot be read unless the inputs are unchanged."""
        self._table_lines.append(f"{type_}: {name} = {self._checked(inputs, value)};")
        self._of_this_item.append(f"{type_}: {name} = {value};")

    def check_in_let(self, site: Site, inputs: Sequence[Input]) -> str:
        """An item for a `let`, which stops the compile there unless the data is the same."""
        if not (inputs and self._checks_data):
            return ""
        name = f"{self.start_loop(site)}_checked"
        self.declare("bool", name, "true", inputs)
        return f"bool: {name}_here = {name}; "

    def helper(self, kind: str) -> str:
        name = self.prefix + kind
        self._helpers[kind] = _HELPERS[kind].replace("@", name)
        return name

    def as_plain(self, text: str, type_: Type) -> str:
        """The value with integers for any enum members. An array is flat already."""
        if type_.base != "int" or type_.enum == PLAIN:
            return text
        kind = ("set" if type_.is_set else "int") + ("s" if type_.indices else "")
        return f"{self.helper(kind)}({text})"

    def _checked(self, inputs: Sequence[Input], value: str) -> str:
        if not (inputs and self._checks_data):
            return value
        names = ", ".join(known.text for known in inputs if known.text.isidentifier())
        message = string_literal(
            f"This model was rewritten for other data{f' ({names})' if names else ''}. "
            "Rewrite it again with mzn-unroll."
        )
        condition = " /\\ ".join(map(self._check, inputs))
        return f"assert({condition},\n  {message},\n  {value})"

    def _check(self, known: Input) -> str:
        if known.text not in self._checks:
            name = self._checks[known.text] = f"{self.prefix}same{len(self._checks) + 1}"
            self._check_lines.append(f"bool: {name} = {self._unchanged(known)};")
        return self._checks[known.text]

    def _unchanged(self, known: Input) -> str:
        text, type_, value = known
        if not isinstance(value, Array):
            return f"{self.as_plain(text, type_)} = {_literal(value)}"
        parts = []
        for place, (lo, hi) in enumerate(value.dimensions):
            index_set = f"{index_set_function(place, len(value.dimensions))}({text})"
            index_type = Type("int", "par", type_.indices[place], is_set=True)
            parts.append(f"{self.as_plain(index_set, index_type)} = {lo}..{hi}")
        cells = self.as_plain(f"array1d({text})", type_)
        if len(value.cells) > _COMPARE_AS_TEXT and type_.base == "int" and not type_.is_set:
            shown = str(value.cells)
            pieces = (shown[at : at + _STRING_PIECE] for at in range(0, len(shown), _STRING_PIECE))
            parts.append(f'show({cells}) = concat(["' + '",\n  "'.join(pieces) + '"])')
        elif type_.base == "float" and value.cells:
            parts.append(f"{cells} = {array_literal(value.cells)}")
        elif value.cells:
            parts.append(f"{cells} = {array_literal(list(map(_literal, value.cells)))}")
        return " /\\\n  ".join(parts)
