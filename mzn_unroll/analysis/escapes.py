r"""Finds undefined values that get past the nearest Boolean expression.

The language reference says that `x[c[9]] = 1 \/ true` is true when `c[9]` is undefined. Inside an
expression that is not fixed, MiniZinc instead lets an undefined *index* escape, and it falsifies
the enclosing loop. So a binding with such an index matters, whatever the rest of the body says.
"""

from mzn_unroll.analysis.symbolic import Symbolic
from mzn_unroll.syntax.tree import Node


class Escapes:
    def __init__(self, symbolic: Symbolic) -> None:
        self.symbolic = symbolic
        self.types = symbolic.types
        self.functions = symbolic.names.functions
        self._known: dict[Node, bool] = {}
        self._in_function: dict[str, bool] = {}

    def is_sealed(self, node: Node) -> bool:
        """A fixed Boolean is evaluated as a whole, by the rules of the reference."""
        found = self.types.of(node)
        return found.inst == "par" and found.is_scalar("bool")

    def doubtful_indices(self, node: Node) -> list[Node]:
        indices = node.args[1:] if node.kind == "access" else ()
        return [index for index in indices if not self._never_escapes(index)]

    def _never_escapes(self, index: Node) -> bool:
        if self.symbolic.is_total(index) or index.kind == "open_range":
            return True
        if self.types.of(index).inst != "var":
            return False
        # A variable index is made safe by constraints, but its fixed parts are evaluated first.
        return all(map(self._never_escapes, index.args[index.kind == "access" :]))

    def may_escape(self, node: Node) -> bool:
        if node not in self._known:
            self._known[node] = not self.is_sealed(node) and (
                bool(self.doubtful_indices(node))
                or self.may_escape_from_callee(node)
                or any(map(self.may_escape, node.args))
            )
        return self._known[node]

    def may_escape_from_callee(self, call: Node) -> bool:
        if (
            call.kind != "call"
            or call.text not in self.functions
            or self.types.of(call).inst == "par"
        ):
            return False
        if call.text not in self._in_function:
            self._in_function[call.text] = True  # the safe answer, should it be recursive
            bodies = [function.body for function in self.functions[call.text] if function.body]
            self._in_function[call.text] = any(map(self.may_escape, bodies))
        return self._in_function[call.text]
