"""How large an integer can be, for any data.

Any `int` parameter may be `infinity` or the largest integer, and arithmetic on those is an error.
So arithmetic is safe only on values whose size the source itself limits.
"""

from functools import cached_property

from mzn_unroll.semantics import library
from mzn_unroll.semantics.symbolic import Symbolic
from mzn_unroll.syntax.tree import Declaration, Node, integer, results

MOST_BITS = 62
UNLIMITED = 1000
# MiniZinc cannot run through a range, or hold an array, with more than about 2^30 members.
_COUNTABLE = 30
_INDEX = 31  # it keeps an array's index sets in 32 bits


class Magnitudes:
    def __init__(self, symbolic: Symbolic) -> None:
        self.symbolic = symbolic
        self.types = symbolic.types
        self.names = symbolic.names
        self._bits: dict[Node, int] = {}

    def fits(self, node: Node) -> bool:
        return self.bits(node) <= MOST_BITS

    def bits(self, node: Node) -> int:
        """The absolute value is below 2 to this power, wherever the node is defined."""
        if node not in self._bits:
            self._bits[node] = UNLIMITED  # ends a circular definition
            self._bits[node] = min(self._work_out(node), UNLIMITED)
        return self._bits[node]

    def _work_out(self, node: Node) -> int:
        found, value = self.types.of(node), integer(node)
        if value is not None:
            return value.bit_length()
        if found.is_scalar("bool"):
            return 1
        if not found.is_scalar("int"):
            return UNLIMITED
        if found.enum:
            return _COUNTABLE
        if node.kind in ("name", "access"):
            return self._of_stored(node)
        if node.kind == "if":
            return max(map(self.bits, results(node)))
        if node.kind in ("binary", "unary", "subtracted") and self.types.is_builtin_operator(node):
            return self._of_operation(node.text, node)
        if node.kind == "call" and self.names.is_builtin(node.text):
            return self._of_operation(node.text, node)
        return UNLIMITED

    def _of_operation(self, name: str, node: Node) -> int:
        if name in ("length", "count") or (name == "card" and self.is_finite(node.args[0])):
            return _COUNTABLE
        sizes = list(map(self.bits, node.args))
        if name in ("", "-", "+", "abs", "bool2int", "div", "mod", "min", "max"):
            return max(sizes) + (len(sizes) - 1).bit_length() * (name == "+")
        if name in ("^", "pow") and (exponent := integer(node.args[-1])) is not None:
            return max(sizes[0], sizes[0] * exponent) if exponent >= 0 else UNLIMITED
        return sum(sizes) if name == "*" else UNLIMITED

    def _of_stored(self, node: Node) -> int:
        meaning = self.symbolic.resolved(node)
        if meaning is not node:
            return self.bits(meaning)
        holder = self.symbolic.superset(node)
        if holder is None:
            return UNLIMITED
        binding = self.names.locals.get(node)
        return self._of_members(holder, visited=binding is not None and binding.kind == "binder")

    def _of_members(self, domain: Node, visited: bool) -> int:
        """`visited` says that a loop runs through the whole set."""
        domain = self.symbolic.resolved(domain)
        if self.types.of(domain).enum:
            return _COUNTABLE
        if ends := self.symbolic.range_ends(domain):
            small, large = sorted(map(self.bits, ends))
            countable = visited or self.symbolic.key(domain) in self._index_sets
            return min(large, max(small + 1, _COUNTABLE)) if countable else large
        if domain.is_call(*library.INDEX_SETS) and self.names.is_builtin(domain.text):
            return _INDEX
        if domain.kind == "set":
            return max(map(self.bits, domain.args), default=0)
        if domain.is_operator("diff", "intersect") and self.names.is_builtin(domain.text):
            return self._of_members(domain.args[0], False)
        target = domain.args[0] if domain.kind == "access" else domain
        binding = self.names.binding(target) if target.kind == "name" else None
        if isinstance(binding, Declaration) and binding not in self.names.parameters:
            declared = binding.type.args[-1] if binding.type.text == "array" else binding.type
            if declared.text == "set" and declared.args[-1].text == "domain":
                return self._of_members(declared.args[-1].args[0], False)
        return UNLIMITED

    def is_finite(self, domain: Node) -> bool:
        found = self.types.of(domain)
        if found.indices:
            return True
        return found.is_set and found.base == "int" and self._of_members(domain, False) < UNLIMITED

    @cached_property
    def _index_sets(self) -> set[object]:
        declarations = (item.node for item in self.names.globals.values() if item.is_parsed)
        return {
            self.symbolic.key(self.symbolic.resolved(index.args[0]))
            for found in declarations
            if isinstance(found, Declaration) and found.type.text == "array"
            for index in found.type.args[:-1]
            if index.text == "domain"
        }
