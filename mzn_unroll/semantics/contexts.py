r"""Finds the expressions that MiniZinc flattens at the root, as constraints that must hold.

Only there does a false guard keep MiniZinc from evaluating the rest: in `b <-> forall(...)(g -> e)`
it evaluates `e` whatever `g` is.
"""

from functools import cached_property

from mzn_unroll.semantics.inference import Types
from mzn_unroll.syntax.tree import Comprehension, Node, branches

_FLIPPED = ("<", "<=", ">", ">=", "/\\", "\\/", "->", "<-", "<->", "xor")


class Contexts:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names
        self._alternatives: set[Node] = set()

    def is_root(self, node: Node) -> bool:
        return node in self._roots

    def is_root_alternative(self, node: Node) -> bool:
        """Whether it is the body of an `exists` at the root."""
        return bool(self._roots) and node in self._alternatives

    def reacts_to_negation(self, node: Node) -> bool:
        """MiniZinc negates `a <= b` as `a > b`, which is wrong if one of them is absent.

        What the node means then depends on whether a negation outside it gets through to there.
        """
        operations = (p for p in node.walk() if p.is_operator(*_FLIPPED) and not self._is_fixed(p))
        operands = (self.types.of(arg) for operation in operations for arg in operation.args)
        return any(found.opt or found.base == "?" for found in operands) and not self.is_root(node)

    @cached_property
    def _roots(self) -> set[Node]:
        functions = self.names.functions
        items = [
            item
            for item in (*self.names.program.items(), *self.names.program.data_items)
            if item.is_parsed or (item.kind != "unread" and any(map(item.has, functions)))
        ]
        calls: dict[str, list[Node]] = {}
        for node in (node for item in items for node in item.node.walk()):
            if node.kind == "call" and node.text in functions:
                calls.setdefault(node.text, []).append(node)
        if any(self.names.program.unseen_items()):
            calls.clear()
        roots: set[Node] = set()
        pending = [item.node for item in items if item.kind == "constraint"]
        while pending:
            while pending:
                roots.add(node := pending.pop())
                pending += self._root_parts(node)
            for name in [name for name, found in calls.items() if roots.issuperset(found)]:
                del calls[name]
                pending += [function.body for function in functions[name] if function.body]
        return roots

    def _root_parts(self, node: Node) -> list[Node]:
        if node.kind in ("constraint", "annotated"):
            return [node.args[-1 if node.kind == "constraint" else 0]]
        if node.kind == "let":
            return [arg for arg in node.args if arg.kind != "declaration"]
        if node.kind == "if":
            conditions = [condition for condition, _ in branches(node)[0]]
            fixed = all(map(self._is_fixed, conditions))
            return [arg for arg in node.args if fixed and arg not in conditions]
        if not self.names.is_builtin(node.text):
            return []
        if node.is_operator("/\\"):
            return list(node.args)
        if node.is_operator("->", "<-"):
            antecedent, consequent = node.args[:: 1 if node.text == "->" else -1]
            return [consequent] if self._is_fixed(antecedent) else []
        loop = node.args[0] if node.is_call("forall", "exists") and len(node.args) == 1 else None
        if not isinstance(loop, Comprehension) or not self._has_fixed_generators(loop):
            return []
        if node.text == "exists":
            self._alternatives.add(loop.body)
        return [loop.body] if node.text == "forall" else []

    def _is_fixed(self, node: Node) -> bool:
        return self.types.of(node).inst == "par"

    def _has_fixed_generators(self, loop: Comprehension) -> bool:
        return all(
            (generator.where is None or self._is_fixed(generator.where))
            and (
                generator.assigns
                or self._is_fixed(generator.domain)
                or self.types.of(generator.domain).indices
            )
            for generator in loop.generators
        )
