"""Relevance that also asks what the bounds of decision variables settle."""

from collections.abc import Iterator, Sequence

from mzn_unroll.relevance.conditions import Condition, dummy
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.relevance.peeling import Identity
from mzn_unroll.semantics import library
from mzn_unroll.semantics.fixings import Fixing, Fixings
from mzn_unroll.semantics.names import Fact
from mzn_unroll.syntax.tree import Node

_MOST_FIXINGS = 12  # of one array


class BoundedRelevance(Relevance):
    def __init__(self, plain: Relevance, finder: Fixings, usable: Sequence[Fixing]) -> None:
        super().__init__(plain.effects)
        self.escapes, self.peeler, self.exposure = plain.escapes, plain.peeler, plain.exposure
        self.is_cell = finder.is_cell
        self._usable = usable

    def fixings_of(self, name: str) -> list[Fixing]:
        return [fixing for fixing in self._usable if fixing.name == name][:_MOST_FIXINGS]

    def dynamic(self, node: Node, identity: Identity | None = None) -> Condition:
        is_test = node.is_operator(*library.COMPARISONS, "in") and self.names.is_builtin(node.text)
        sides = node.args[: 1 if node.text == "in" else 2] if is_test else (node,)
        if all(map(self.has_bounds, sides)) and not self.effects.is_static(node):
            return Condition("bounded", (), node, identity or 0)
        return dummy(node)

    def has_bounds(self, node: Node) -> bool:
        if not self.types.of(node).is_scalar("int", "bool"):
            return False
        if self.is_cell(node) or self.effects.is_static(node):
            return True
        is_linear = node.kind in ("binary", "unary", "subtracted") and node.text in (
            "",
            "+",
            "-",
            "*",
        )
        coerces = node.is_call("bool2int") and self.names.is_builtin(node.text)
        is_known = coerces or (is_linear and self.types.is_builtin_operator(node))
        return is_known and all(map(self.has_bounds, node.args))

    def static_parts(self, condition: Condition) -> list[Node]:
        if condition.node and condition.kind == "bounded":
            return list(self._behind(condition.node))
        return super().static_parts(condition)

    def _behind(self, node: Node) -> Iterator[Node]:
        if self.effects.is_static(node):
            yield node
            return
        for arg in node.args:
            yield from self._behind(arg)
        for fixing in self.fixings_of(node.text) if node.kind == "name" else ():
            yield fixing.value
            yield from (e.condition if isinstance(e, Fact) else e.domain for e in fixing.context)
