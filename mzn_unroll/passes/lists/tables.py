"""Writes a list's tables, and the generators that read them.

The body and the `where` clauses stay as they were, so a list with spare rows is still right.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import compress, pairwise
from math import prod
from operator import ne

from mzn_unroll.emit.edits import Edit, Piece
from mzn_unroll.emit.printing import generators_edit, keeping_comments, type_text
from mzn_unroll.emit.support import Support, array_literal
from mzn_unroll.genmodel.arithmetic import mixed_radix
from mzn_unroll.genmodel.model import Columns
from mzn_unroll.genmodel.scalar import evaluator
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.lowering.loop_model import LoopModel, Run
from mzn_unroll.semantics.types import PLAIN
from mzn_unroll.syntax.lexer import quote_name
from mzn_unroll.syntax.tree import Generator, Node

_NO_ROWS = "1..0"  # MiniZinc 2.6 cannot always infer the type of `{}`
# A table with a cell for each key is quicker to use than a search, while it is not too sparse.
_CELLS_PER_KEY = 8
_SPARE_CELLS = 5000


class ListWriter:
    def __init__(self, analysis: Analysis, support: Support) -> None:
        self.types = analysis.types
        self.names = analysis.names
        self.sources = analysis.program.sources
        self.support = support

    def write(self, loop: LoopModel, columns: Columns) -> list[Edit]:
        """Each loop of the nest has a row for each distinct prefix, under its outer row."""
        support = self.support
        width = len(loop.keys)
        groups = _group_starts(columns, width)
        edits: list[Edit] = []
        outer_row = ""
        for run in loop.runs:
            stem = support.start_loop(run.site)
            own = columns[width : width + len(run.variables)]
            width += len(own)
            starts = _group_starts(columns, width)
            ranges = _ranges(groups, starts)
            if outer_row:
                support.declare("array[int] of set of int", f"{stem}_rows", array_literal(ranges))
                rows = f"{stem}_rows[{outer_row}]"
            else:
                keys = [[column[row] for row in groups] for column in columns[: len(loop.keys)]]
                rows = self._outermost_rows(loop, stem, ranges, keys)
            if len(starts) < len(columns[0]):
                own = [[column[start] for start in starts] for column in own]
            edits.append(self._generators(run, stem, rows, own))
            groups, outer_row = starts, stem
        if loop.terms is not None and (loop.terms - len(columns[0])) % 2:
            edits += self._negated_parity(loop.runs[0].site.node)
        return keeping_comments(edits, self.sources)

    def _negated_parity(self, call: Node) -> list[Edit]:
        """Always by way of `xorall`, because MiniZinc 2.6 cannot reify `iffall`."""
        start, end = call.bare
        name = start, start + self.sources.text(call.bare).index("(")
        if call.text == "iffall":
            return [Edit(*name, ["xorall"])]
        return [Edit(*name, ["(not xorall"]), Edit(end - 1, end, ["))"])]

    def _outermost_rows(self, loop: LoopModel, stem: str, ranges: list[str], keys: Columns) -> str:
        """Declares the rows behind the check of the data, so that no stale row is ever read."""
        support, name = self.support, f"{stem}_rows"
        if not loop.keys:
            support.declare("set of int", name, (ranges or [_NO_ROWS])[0], loop.inputs)
            return name
        variables = list(loop.keys.values())
        numbers = list(map(evaluator(mixed_radix(variables), variables), *keys))
        cells = prod(var.size for var in variables)
        key = self._key(loop)
        if cells <= _CELLS_PER_KEY * len(numbers) + _SPARE_CELLS:
            table = [_NO_ROWS] * cells
            for number, rows in zip(numbers, ranges, strict=True):
                table[number] = rows
        else:
            table = [*ranges, _NO_ROWS]
            support.declare(
                "array[int] of int", f"{stem}_keys", array_literal([n + 1 for n in numbers])
            )
            key = f"{support.helper('find')}({stem}_keys, {key}, 1, {len(numbers)})"
        support.declare("array[int] of set of int", name, array_literal(table), loop.inputs)
        return f"{name}[{key}]"

    def _key(self, loop: LoopModel) -> str:
        """The outer variables as one number, from 1."""
        terms, stride = [], prod(var.size for var in loop.keys.values())
        for binder, var in loop.keys.items():
            stride //= var.size
            value = self.support.as_plain(quote_name(binder.text), self.types.of(binder))
            shift = (stride == 1 and binder is list(loop.keys)[-1]) - var.lo
            if shift:
                value = f"{value} {'+' if shift > 0 else '-'} {abs(shift)}"
            terms.append(value if stride == 1 else f"{stride} * ({value})")
        return " + ".join(terms)

    def _generators(self, run: Run, stem: str, rows: str, columns: Columns) -> Edit:
        tables = dict(zip(run.variables, columns, strict=True))
        generators: list[list[Piece]] = [[f"{stem} in {rows}"]]
        for generator in run.generators:
            if generator.assigns:
                generators.append([generator.span])
                continue
            for binder in generator.binders:
                if binder.text != "_":
                    value = self._value(generator, binder, stem, tables[binder])
                    generators.append([f"{quote_name(binder.text)} = ", *value])
            if generator.where:
                # `_` has no assignment of its own, so its `where` may need a generator to go on.
                if generator.binders[-1].text == "_":
                    generators.append([f"{self.support.fresh(stem)} = 0"])
                generators[-1] += [" where ", generator.where.span]
        return generators_edit(
            run.generators[0].start, run.generators[-1].end, generators, self.sources
        )

    def _value(
        self, generator: Generator, binder: Node, stem: str, column: list[int]
    ) -> list[Piece]:
        support, domain = self.support, generator.domain
        table, cells = support.fresh(f"{stem}_{binder.text}"), array_literal(column)
        enum = self.types.of(binder).enum
        if enum and not self.types.of(domain).indices:
            cells = f"to_enum({quote_name(enum)}, {cells})" if column else cells
            support.declare(f"array[int] of {quote_name(enum)}", table, cells)
            return [f"{table}[{stem}]"]
        support.declare("array[int] of int", table, cells)
        if self.types.of(domain).indices:
            return [*self._flat(domain, table, bool(column)), f"[{table}[{stem}]]"]
        if enum == PLAIN:
            return [f"{table}[{stem}]"]
        return ["to_enum(enum_of(", domain.bare, f"), {table}[{stem}])"]

    def _flat(self, array: Node, table: str, is_reached: bool) -> list[Piece]:
        """The array from 1, evaluated once for all rows if that is possible."""
        declared = type_text(self.types.of(array)._replace(indices=(PLAIN,)))
        is_global = not self.names.free_locals(array) and declared != "any"
        if array.kind == "name" or not (is_global and is_reached):
            return ["array1d(", array.bare, ")"]
        name = self.support.fresh(f"{table}_array")
        self.support.declare(declared, name, f"array1d({self.sources.text(array.bare)})")
        return [name]


def _group_starts(columns: Columns, width: int) -> Sequence[int]:
    """The rows at which the first `width` columns change."""
    count = len(columns[0])
    if width in (0, len(columns)):
        return range(count if width else min(count, 1))
    prefixes = columns[0] if width == 1 else list(zip(*columns[:width], strict=True))
    return list(compress(range(count), map(ne, prefixes, [None, *prefixes])))


def _ranges(groups: Sequence[int], starts: Sequence[int]) -> list[str]:
    """For each group, the numbers of the starts that fall in it."""
    firsts = [bisect_left(starts, group) for group in groups]
    return [f"{first + 1}..{last}" for first, last in pairwise([*firsts, len(starts)])]
