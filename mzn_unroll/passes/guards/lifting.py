r"""Writes down, as MiniZinc, a guard that a body implies but does not spell out.

not (x[i] = 1 /\ i < j)    =>    i < j
"""

from mzn_unroll.relevance.conditions import Condition
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.semantics.effects import FRAGILE
from mzn_unroll.semantics.symbolic import Linear
from mzn_unroll.syntax.tree import Declaration, Node, joined, made, operands

_OPPOSITES = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_LARGEST_GUARD = 120  # nodes

# True where nothing can be said, and False where the condition cannot have the value.
_Guard = Node | bool


class Lifter:
    def __init__(self, relevance: Relevance, visible: set[Node]) -> None:
        """`visible` holds the binders and declarations that a `where` clause can refer to."""
        self.effects = relevance.effects
        self.symbolic = relevance.symbolic
        self.names = relevance.names
        self.visible = visible

    def conjuncts(self, condition: Condition) -> list[Node]:
        """Static conditions that hold whenever the condition can."""
        guard = self._implied(condition, True)
        parts = [] if isinstance(guard, bool) else operands(guard, "/\\")
        return [part for part in parts if sum(1 for _ in part.walk()) <= _LARGEST_GUARD]

    def literal(self, node: Node, holds: bool) -> list[Node]:
        """Conjuncts that say exactly that a static condition has the given value."""
        builtin = all(map(self.names.is_builtin, ("not", "/\\", "\\/")))
        if builtin and node.kind == "unary" and self._are_booleans(node):
            return self.literal(node.args[0], not holds)
        if builtin and node.is_operator("/\\" if holds else "\\/") and self._are_booleans(node):
            return [part for arg in node.args for part in self.literal(arg, holds)]
        return [node if holds else self._negated(node)]

    def _are_booleans(self, node: Node) -> bool:
        return all(self.effects.types.of(arg).is_scalar("bool") for arg in node.args)

    def _negated(self, node: Node) -> Node:
        # `not (c[i] > 0)` is not `c[i] <= 0` where `c[i]` is undefined.
        if (
            node.is_operator(*_OPPOSITES)
            and all(
                self.effects.types.of(arg).is_scalar("int", "float") and self.symbolic.is_total(arg)
                for arg in node.args
            )
            and self.names.is_builtin(_OPPOSITES[node.text])
        ):
            return made("binary", _OPPOSITES[node.text], *node.args)
        return made("unary", "not", node)

    def _implied(self, condition: Condition, wanted: bool) -> _Guard:
        kind, parts, node = condition.kind, condition.parts, condition.node
        if kind in ("true", "false"):
            return wanted == (kind == "true")
        if kind == "not":
            return self._implied(parts[0], not wanted)
        if kind in ("and", "or"):
            return _connect((kind == "and") == wanted, [self._implied(p, wanted) for p in parts])
        if kind == "ite":
            outcomes = [self._implied(part, wanted) for part in parts[1:]]
            on, off = (self._implied(parts[0], value) for value in (True, False))
            if True in outcomes and parts[0].kind == "holds":
                return _connect(
                    False, [on, outcomes[1]] if outcomes[0] is True else [off, outcomes[0]]
                )
            return _connect(
                False, [_connect(True, [on, outcomes[0]]), _connect(True, [off, outcomes[1]])]
            )
        if kind == "holds" and node:
            whole = self._printable(node, wanted)
            return self._implied(parts[0], wanted) if whole is True and parts else whole
        if kind == "differs" and node and not self._always_exceeds(node, condition.number):
            # MiniZinc would coerce an integer anew for each binding.
            is_float = self.effects.types.of(node).base == "float"
            number = (
                made("float", f"{condition.number}.0")
                if is_float
                else made("int", str(condition.number))
            )
            equal = made("binary", "=", node, number)
            return self._printable(equal, not wanted)
        return True

    def _always_exceeds(self, node: Node, number: int) -> bool:
        is_integer = self.effects.types.of(node).is_scalar("int")
        return is_integer and self.symbolic.at_most(
            Linear(number + 1, {}), self.symbolic.linear(node)
        )

    def _printable(self, node: Node, wanted: bool) -> _Guard:
        needed: set[Node] = set()
        pending = [node]
        while pending:
            part = pending.pop()
            if self.effects.has(part, FRAGILE):
                return True
            for binding in set(self.names.free_locals(part)) - self.visible - needed:
                if not self._can_repeat(binding):
                    return True
                needed.add(binding)
                pending.append(binding)
        guard = joined("/\\", self.literal(node, wanted))
        return made("let", "", *sorted(needed, key=lambda d: d.start), guard) if needed else guard

    def _can_repeat(self, binding: Node) -> bool:
        """Whether a `let` in the body may be copied into the guard."""
        return (
            isinstance(binding, Declaration)
            and binding.value is not None
            and self.effects.is_static(binding)
            and not self.effects.has_domain(binding)
            and self.symbolic.is_total(binding.value)
        )


def _connect(is_conjunction: bool, parts: list[_Guard]) -> _Guard:
    if any(part is (not is_conjunction) for part in parts):
        return not is_conjunction
    operator = "/\\" if is_conjunction else "\\/"
    nodes = [node for part in parts if isinstance(part, Node) for node in operands(part, operator)]
    return joined(operator, nodes) if nodes else is_conjunction
