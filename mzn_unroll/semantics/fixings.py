"""Finds the constraints that fix or bound cells of a global array, come what may.

constraint forall(i in S where c[i] = 0)(x[i] = 0)    =>    x[i] = 0, for i in S where c[i] = 0
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from mzn_unroll.semantics import library
from mzn_unroll.semantics.effects import VOLATILE, Effects
from mzn_unroll.semantics.names import Context, Fact
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Comprehension, Node, branches, made

_MIRRORED = {"=": "=", "<=": ">=", ">=": "<=", "<": ">", ">": "<"}


class Fixing(NamedTuple):
    """`cell operator value` holds for each binding of the context."""

    item: Item
    context: Context
    cell: Node
    operator: str
    value: Node

    @property
    def name(self) -> str:
        return (self.cell.args[0] if self.cell.args else self.cell).text


class Fixings:
    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        self.types = effects.types
        self.names = effects.names
        constraints = (
            i for i in self.names.program.items() if i.kind == "constraint" and i.is_parsed
        )
        self.all = [
            found for item in constraints for found in self._in(item.node.args[-1], item, ())
        ]

    def usable_in(self, item: Item) -> list[Fixing]:
        """A constraint that fixes cells may rely only on earlier ones, so none relies on itself.

        So may any other, if the model can see how far the compiler has got.
        """
        if not (self._reflects or any(fixing.item is item for fixing in self.all)):
            return self.all
        is_before = (
            f for f in self.all if f.item.source is item.source and f.item.start < item.start
        )
        return list(is_before) if item.kind == "constraint" else []

    @cached_property
    def _reflects(self) -> bool:
        items = (
            i for i in self.names.program.items() if i.kind not in ("output", "solve", "unread")
        )
        return any(self.names.program.unseen_items()) or any(
            self.effects.has(item.node, VOLATILE)
            for item in items
            if item.is_parsed or any(map(item.has, library.REFLECTIVE))
        )

    def is_cell(self, node: Node) -> bool:
        """A global decision variable, or one that static indices pick from a global array."""
        name = node.args[0] if node.kind == "access" else node
        found = self.types.of(node)
        return (
            name.kind == "name"
            and name not in self.names.locals
            and name.text in self.names.globals
            and found.inst == "var"
            and found.is_scalar("int", "bool")
            and all(map(self.effects.is_static, node.args[1:]))
        )

    def _is_test(self, node: Node) -> bool:
        return self.effects.is_static(node) and self.types.of(node).is_scalar("bool")

    def _in(self, node: Node, item: Item, context: Context) -> Iterator[Fixing]:
        if self.is_cell(node):
            yield Fixing(item, context, node, "=", made("bool", "true"))
        elif node.kind == "if":
            cases, otherwise = branches(node)
            for condition, branch in cases:
                if not self._is_test(condition):
                    return
                yield from self._in(branch, item, (*context, Fact(condition, True)))
                context = (*context, Fact(condition, False))
            yield from self._in(otherwise, item, context) if otherwise else ()
        elif node.kind in ("binary", "unary", "call") and self.names.is_builtin(node.text):
            yield from self._in_operation(node, item, context)

    def _in_operation(self, node: Node, item: Item, context: Context) -> Iterator[Fixing]:
        args = node.args
        if node.is_operator("/\\"):
            for arg in args:
                yield from self._in(arg, item, context)
        elif node.is_operator("->", "\\/") and len(args) == 2 and self._is_test(args[0]):
            yield from self._in(args[1], item, (*context, Fact(args[0], node.text == "->")))
        elif node.kind == "unary" and node.text == "not" and self.is_cell(args[0]):
            yield Fixing(item, context, args[0], "=", made("bool", "false"))
        elif node.is_operator(*_MIRRORED):
            for cell, operator, value in (
                (args[0], node.text, args[1]),
                (args[1], _MIRRORED[node.text], args[0]),
            ):
                is_number = self.types.of(value).is_scalar("int", "bool")
                if self.is_cell(cell) and is_number and self.effects.is_static(value):
                    yield Fixing(item, context, cell, operator, value)
        elif (
            node.is_call("forall") and len(args) == 1 and isinstance(loop := args[0], Comprehension)
        ):
            for generator in loop.generators:
                where = generator.where
                if not self.effects.is_static(generator.domain) or (
                    where and not self._is_test(where)
                ):
                    return
                context = (*context, generator, *([Fact(where, True)] if where else []))
            yield from self._in(loop.body, item, context) if not loop.index else ()
