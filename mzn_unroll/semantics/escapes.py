r"""Finds undefined values that get past the nearest Boolean expression.

The language reference says that `x[c[9]] = 1 \/ true` is true when `c[9]` is undefined. Inside an
expression that is not fixed, MiniZinc instead lets some fixed parts escape when they are undefined,
and they falsify the enclosing loop: an index, an array, a term of a sum (2.6), a domain in a `let`.
A tainted domain goes further: if it is undefined the whole model fails, even from inside a fixed
Boolean. So a binding with such a part matters, whatever the rest of the body says.
"""

from collections.abc import Sequence

from mzn_unroll.semantics import library
from mzn_unroll.semantics.effects import Effects
from mzn_unroll.semantics.taint import Taint
from mzn_unroll.syntax.tree import Declaration, Function, Generator, Node

_TAKING_ARRAYS = ("call", "binary", "access", "if", "tuple", "record")


class Escapes:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects
        symbolic = effects.symbolic
        self.symbolic = symbolic
        self.types = symbolic.types
        self.functions = symbolic.names.functions
        self.taint = Taint(self.types)
        self._known: dict[Node, bool] = {}
        self._fatal: dict[Node, bool] = {}
        self._in_function: dict[str, bool] = {}

    def is_sealed(self, node: Node) -> bool:
        """A fixed Boolean is evaluated whole, as the reference says, unless it is a `let`."""
        found = self.types.of(node)
        return found.inst == "par" and found.is_scalar("bool")

    def doubtful_parts(self, node: Node) -> list[Node]:
        """Those of its own operands that may be undefined, and would escape."""
        is_linear = node.kind == "subtracted" or (
            node.kind in ("binary", "unary") and node.text in ("+", "-", "*")
        )
        parts: Sequence[Node] = ()
        if node.kind == "access":
            parts = [index for index in node.args[1:] if index.kind != "open_range"]
        elif (is_linear and self.types.of(node).inst != "par") or node.kind == "type":
            parts = [arg for arg in node.args if arg.kind != "type"]
        # A variable part is made safe by constraints.
        return [
            part
            for part in (*parts, *self.array_operands(node))
            if self.types.of(part).inst != "var" and not self.symbolic.is_total(part)
        ]

    def array_operands(self, node: Node) -> list[Node]:
        """Those that MiniZinc flattens on their own, and that are or may be arrays."""
        if node.is_operator(*library.CONNECTIVES) and self.types.is_builtin_operator(node):
            return []  # they are Booleans, even where we cannot infer that
        if isinstance(node, Declaration):
            operands = node.args[-1:] if node.value else ()
        elif node.kind in _TAKING_ARRAYS and self.types.of(node).inst != "par":
            operands = tuple(arg.args[0] if arg.kind == "labelled" else arg for arg in node.args)
        else:
            return []
        return [a for a in operands if self.types.of(a).indices or self.types.of(a).base == "?"]

    def may_escape(self, node: Node) -> bool:
        if node not in self._known:
            self._known[node] = self.may_fail_the_model(node) or (
                (node.kind == "let" or not self.is_sealed(node))
                and (
                    bool(self.doubtful_parts(node))
                    or self.may_escape_from_callee(node)
                    or any(map(self.may_escape, node.args))
                )
            )
        return self._known[node]

    def may_fail_the_model(self, node: Node) -> bool:
        """MiniZinc flattens a tainted domain or `where` clause as if it stood at the root."""
        if node not in self._fatal:
            reached = self.types.names.reached_from(node.text) if node.kind == "call" else ()
            self._fatal[node] = (
                self._is_fatal_generator(node)
                or any(map(self.may_fail_the_model, node.args))
                or any(map(self._has_fatal_generator, reached))
            )
        return self._fatal[node]

    def _has_fatal_generator(self, function: Function) -> bool:
        if function not in self._fatal:
            self._fatal[function] = any(map(self._is_fatal_generator, function.walk()))
        return self._fatal[function]

    def _is_fatal_generator(self, node: Node) -> bool:
        if not isinstance(node, Generator):
            return False
        is_safe = self.symbolic.is_total(node.domain) or self.taint.is_clean(node.domain)
        return not is_safe or self.has_fatal_test(node.where)

    def has_fatal_test(self, test: Node | None) -> bool:
        """Whether it could make the model fail from a `where` clause."""
        return test is not None and not all(map(self.taint.is_clean, self.posted_by(test)))

    def posted_by(self, test: Node) -> list[Node]:
        """The parts that a `where` clause would post, should they have a taint."""
        return [
            part
            for part in test.walk()
            if self.taint.may_be_flattened(part)
            or (part.kind == "let" and not self._is_total_let(part))
        ]

    def has_partial_let(self, node: Node) -> bool:
        """In or under a `where` clause, MiniZinc 2.6 may give such a `let` the wrong context."""
        return not all(self._is_total_let(part) for part in node.walk() if part.kind == "let")

    def _is_total_let(self, let: Node) -> bool:
        *items, body = let.args
        values = [
            item.value
            if isinstance(item, Declaration) and not self._effects.has_domain(item)
            else None
            for item in items
        ]
        # In the wrong context, not even a Boolean stops what is undefined inside it.
        parts = (part for part in body.walk() if part.kind in ("access", "call", "binary"))
        return all(value and self.symbolic.is_total(value) for value in values) and all(
            map(self.symbolic.is_total, parts)
        )

    def may_escape_from_callee(self, call: Node) -> bool:
        if call.kind != "call" or call.text not in self.functions:
            return False
        if self.types.of(call).inst == "par":
            return any(map(self._has_fatal_generator, self.types.names.reached_from(call.text)))
        if call.text not in self._in_function:
            self._in_function[call.text] = True  # the safe answer, should it be recursive
            bodies = [function.body for function in self.functions[call.text] if function.body]
            self._in_function[call.text] = any(map(self.may_escape, bodies))
        return self._in_function[call.text]
