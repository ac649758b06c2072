r"""Finds a guard that is written at the top of a loop's body.

i < j /\ x[i] = 1 -> y[j] = 0    =>    guard: i < j    rest: x[i] = 1 -> y[j] = 0
"""

from typing import NamedTuple

from mzn_unroll.semantics.contexts import Contexts
from mzn_unroll.semantics.effects import FRAGILE, OBSERVABLE, Effects
from mzn_unroll.semantics.escapes import Escapes
from mzn_unroll.syntax.tree import Node, branches, integer, joined, made, operands

Identity = bool | int


class Peeled(NamedTuple):
    """Unless each guard has its given value, the body is the identity. Otherwise it is `rest`."""

    guards: list[tuple[Node, bool]]
    rest: Node


class Peeler:
    def __init__(self, effects: Effects, escapes: Escapes) -> None:
        self.effects = effects
        self.types = effects.types
        self.escapes = escapes
        self.contexts = Contexts(effects.types)
        self.symbolic = escapes.symbolic

    def peel(self, body: Node, identity: Identity) -> Peeled | None:
        """Only if a failing guard leaves nothing observable to be done."""
        peeled = self._by_shape(body, identity)
        if peeled is None or not peeled.guards:
            return None
        return peeled if self.is_inert(body) or self.skips(body, peeled.rest) else None

    def is_inert(self, node: Node) -> bool:
        """Whether evaluating it can do nothing but give its value."""
        return not (self.effects.has(node, OBSERVABLE) or self.escapes.may_escape(node))

    def skips(self, body: Node, rest: Node) -> bool:
        """Whether MiniZinc leaves the rest unevaluated when a guard fails."""
        if body.kind == "if":
            return True
        if body.is_operator("->", "<-"):
            return self.is_skipped_consequent(rest)
        if not body.is_operator("/\\", "\\/") or rest is not body.args[-1]:
            return False
        if self.types.of(body).inst == "par":
            return True
        return body.text == "/\\" and self.contexts.is_root_alternative(body)

    def is_skipped_consequent(self, node: Node) -> bool:
        # MiniZinc 2.6 evaluates both sides of an implication that is fixed as a whole.
        return self.types.of(node).inst == "var" and self.contexts.is_root(node)

    def _by_shape(self, body: Node, identity: Identity) -> Peeled | None:
        if body.kind == "if":
            return self._conditional(body, identity)
        if body.kind != "binary" or not self.effects.names.is_builtin(body.text):
            return None
        if body.text in ("->", "<-") and identity is True:
            return self._implication(body)
        if body.text == "*" and identity is not False and identity == 0:
            return self._product(body)
        return self._chain(body) if body.text == ("\\/" if identity else "/\\") else None

    def _is_guard(self, node: Node) -> bool:
        is_test = self.effects.is_static(node) and self.types.of(node).is_scalar("bool")
        return is_test and not self.escapes.may_escape(node)

    def _parted(self, parts: list[Node]) -> tuple[list[Node], list[Node]]:
        """The guards and the rest. One that may fail stays behind all that stood before it."""
        guards: list[Node] = []
        others: list[Node] = []
        for part in parts:
            leads = self._is_guard(part) and not (others and self.effects.has(part, FRAGILE))
            (guards if leads else others).append(part)
        return guards, others

    def _never_absent(self, nodes: list[Node]) -> bool:
        # An absent operand counts differently from an absent term.
        return all(self.types.of(node).is_scalar("bool") for node in nodes)

    def _conditional(self, body: Node, identity: Identity) -> Peeled | None:
        cases, otherwise = branches(body)
        condition, branch = cases[0]
        if len(cases) == 1 and self._is_guard(condition):
            for holds, rest, other in ((True, branch, otherwise), (False, otherwise, branch)):
                if rest and _is_identity(other, identity):
                    return Peeled([(condition, holds)], rest)
        return None

    def _implication(self, body: Node) -> Peeled | None:
        order = 1 if body.text == "->" else -1
        antecedent, consequent = body.args[::order]
        splits = self.effects.names.is_builtin("/\\")
        parts = operands(antecedent, "/\\") if splits else [antecedent]
        tests, others = self._parted(parts)
        guards = [(test, True) for test in tests]
        if not self._never_absent(others) or self.types.of(consequent).opt:
            return None
        if others:
            sides = [joined("/\\", others), consequent][::order]
            return Peeled(guards, made("binary", body.text, *sides))
        return Peeled(guards, consequent)

    def _chain(self, body: Node) -> Peeled | None:
        parts = operands(body, body.text)
        others = dict.fromkeys(self._parted(parts)[1] or parts[-1:])
        guards = [(part, body.text == "/\\") for part in parts if part not in others]
        if not self._never_absent(list(others)):
            return None
        return Peeled(guards, joined(body.text, list(others)))

    def _product(self, body: Node) -> Peeled | None:
        """`bool2int(guard) * rest`."""
        guards, others = [], []
        for factor in body.args:
            coerces = factor.is_call("bool2int") and self.effects.names.is_builtin("bool2int")
            inner = factor.args[0] if coerces and factor.args else factor
            if self._is_guard(inner):
                guards.append((inner, True))
            elif self.types.of(factor).is_scalar("int", "float") and self.symbolic.is_total(factor):
                others.append(factor)
            else:
                return None
        return Peeled(guards, joined("*", others)) if others else None


def _is_identity(node: Node | None, identity: Identity) -> bool:
    if node is None:  # a missing `else`
        return identity is True
    if node.kind == "bool":
        return isinstance(identity, bool) and identity == (node.text == "true")
    return not isinstance(identity, bool) and integer(node) == identity
