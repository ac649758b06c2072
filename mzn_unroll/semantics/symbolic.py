"""Facts that hold for any data, read from the shape of the source."""

from collections.abc import Hashable
from typing import NamedTuple

from mzn_unroll.semantics import library
from mzn_unroll.semantics.inference import Types
from mzn_unroll.syntax.tree import Comprehension, Declaration, Node, integer

_PROOF_DEPTH = 4
_DEFINITION_DEPTH = 8
# The kind, text and operands of these say all that there is to say of them.
_FULLY_REPRESENTED = frozenset(
    "int float bool unary binary subtracted call access field array set if".split()  # noqa: SIM905
)


class Linear(NamedTuple):
    """A constant plus weighted terms, each under the key of its shape."""

    constant: int
    terms: dict[Hashable, tuple[int, Node]]

    def plus(self, other: "Linear", factor: int = 1) -> "Linear":
        terms = dict(self.terms)
        for key, (weight, node) in other.terms.items():
            terms[key] = (terms.get(key, (0, node))[0] + factor * weight, node)
        kept = {key: term for key, term in terms.items() if term[0]}
        return Linear(self.constant + factor * other.constant, kept)

    def shifted(self, amount: int) -> "Linear":
        return Linear(self.constant + amount, self.terms)


NOTHING = Linear(0, {})


class Symbolic:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names
        self._total: dict[Node, bool] = {}

    def key(self, node: Node) -> Hashable:
        """Equal for expressions that are written alike and mean the same names."""
        if node.kind == "name":
            return self.names.locals.get(node, node.text)
        if node.kind in _FULLY_REPRESENTED:
            return node.kind, node.text, *map(self.key, node.args)
        if node.start < 0:
            return node
        return self.names.program.sources.text(node.bare), *self.names.free_locals(node)

    def resolved(self, node: Node) -> Node:
        """Through names that the model defines, and index sets that it declares."""
        for _ in range(_DEFINITION_DEPTH):
            meaning = None
            if node.kind == "name":
                binding = self.names.binding(node)
                if binding and binding.kind != "enum":
                    meaning = self.names.model_definition(binding)
            elif node.is_call(*library.INDEX_SETS) and self.names.is_builtin(node.text):
                meaning = self.declared_index_set(node.args[0], library.INDEX_SETS[node.text][0])
            if meaning is None or not self._is_steady(meaning):
                break
            node = meaning
        return node

    def _is_steady(self, node: Node) -> bool:
        """Whether two expressions written like this one are sure to have the same value."""
        return not any(
            part.kind == "call"
            and (
                part.text in library.REFLECTIVE | library.RANDOM
                or not self.names.is_builtin(part.text)
            )
            for part in node.walk()
        )

    def declared_index_set(self, array: Node, place: int) -> Node | None:
        binding = self.names.binding(array) if array.kind == "name" else None
        if not isinstance(binding, Declaration) or binding in self.names.parameters:
            return None
        indices = binding.type.args[:-1] if binding.type.text == "array" else ()
        found = None
        if place < len(indices) and indices[place].text == "domain":
            found = indices[place].args[0]
        elif (definition := self.names.model_definition(binding)) is not None:
            reshapes = definition.is_call(*library.RESHAPES) and place < len(definition.args) - 1
            found = definition.args[place] if reshapes else None
        return found if found and self._is_steady(found) and self.types.of(found).is_set else None

    def linear(self, node: Node, expand: bool = False) -> Linear:
        """`expand` replaces names by their definitions."""
        if expand:
            node = self.resolved(node)
        value = integer(node)
        if value is not None:
            return Linear(value, {})
        is_sum = node.kind in ("binary", "unary", "subtracted")
        if is_sum and all(self.types.of(part).is_scalar("int") for part in (node, *node.args)):
            if node.text == "+":
                total = NOTHING
                for arg in node.args:
                    total = total.plus(self.linear(arg, expand))
                return total
            if node.kind == "subtracted" or node.text == "-":
                return NOTHING.plus(self.linear(node.args[0], expand), -1)
            if node.text == "*" and len(node.args) == 2 and (factor := integer(node.args[0])):
                return NOTHING.plus(self.linear(node.args[1], expand), factor)
        return Linear(0, {self.key(node) if self._is_steady(node) else node: (1, node)})

    def summands(self, node: Node) -> list[Node]:
        """The terms that `linear` adds up, even those that cancel and could still be undefined."""
        terms = self.linear(node).terms
        if integer(node) is not None or [term for _, term in terms.values()] == [node]:
            return [node] * len(terms)
        return [term for arg in node.args for term in self.summands(arg)]

    def range_ends(self, domain: Node) -> tuple[Node, Node] | None:
        domain = self.resolved(domain)
        is_range = domain.is_operator("..") and self.types.of(domain).base == "int"
        return (domain.args[0], domain.args[1]) if is_range else None

    def extremes(self, end: Node, function: str) -> list[Node]:
        """The operands of nested calls of `min` or `max`."""
        if end.is_call(function) and len(end.args) == 2 and self.names.is_builtin(function):
            return [part for arg in end.args for part in self.extremes(arg, function)]
        return [end]

    def superset(self, node: Node) -> Node | None:
        """A set that is sure to hold the value."""
        target = node.args[0] if node.kind == "access" else node
        binding = self.names.binding(target) if target.kind == "name" else None
        if binding and binding.kind == "binder" and target is node:
            generator = self.names.generators[binding]
            found = self.types.of(generator.domain)
            over_set = found.is_set and not found.indices and not generator.assigns
            return generator.domain if over_set and self._is_steady(generator.domain) else None
        if isinstance(binding, Declaration) and binding not in self.names.parameters:
            is_cell = target is not node and binding.type.text == "array"
            element = binding.type.args[-1] if is_cell else binding.type
            if element.text == "domain" and self.types.of(node).is_scalar("int"):
                domain = element.args[0]
                return domain if self.types.of(domain).is_set and self._is_steady(domain) else None
        return None

    def whole_of(self, members: Node) -> Node:
        """A set of which this one is a part."""
        members = self.resolved(members)
        if members.is_operator("diff", "intersect") and self.names.is_builtin(members.text):
            return self.whole_of(members.args[0])
        return members

    def at_most(self, small: Linear, large: Linear) -> bool:
        """Both are as `linear` gives them without `expand`."""
        gap = Linear(large.constant - small.constant, {})
        for weight, node in large.plus(small, -1).terms.values():
            gap = gap.plus(self.linear(node, expand=True), weight)
        return self._never_negative(gap, _PROOF_DEPTH)

    def _never_negative(self, sum_: Linear, depth: int) -> bool:
        if not sum_.terms or not depth:
            return not sum_.terms and sum_.constant >= 0
        for key, (weight, node) in sum_.terms.items():
            holder = self.superset(node)
            ends = holder and self.range_ends(self.whole_of(holder))
            if ends:
                rest = sum_.plus(Linear(0, {key: (weight, node)}), -1)
                worst = (
                    self.extremes(ends[0], "max") if weight > 0 else self.extremes(ends[1], "min")
                )
                if any(
                    self._never_negative(rest.plus(self.linear(end, True), weight), depth - 1)
                    for end in worst
                ):
                    return True
        return False

    def is_valid_index(self, array: Node, place: int, index: Node) -> bool:
        found = self.types.of(index)
        if (index.kind, index.text) == ("open_range", ".."):
            return True
        if not found.is_scalar("int") or found.inst != "par":
            return False
        target, holder = self.declared_index_set(array, place), self.superset(self.resolved(index))
        holder = holder and self.whole_of(holder)
        if holder and holder.is_call(*library.INDEX_SETS) and self.names.is_builtin(holder.text):
            same_array = self.key(holder.args[0]) == self.key(array)
            if same_array and library.INDEX_SETS[holder.text][0] == place:
                return True
        if target is None:
            return False
        target = self.resolved(target)
        if self.key(target) == found.enum or (holder and self.key(holder) == self.key(target)):
            return True
        ends, value = self.range_ends(target), self.linear(index)
        return (
            ends is not None
            and self.at_most(self.linear(ends[0]), value)
            and self.at_most(value, self.linear(ends[1]))
        )

    def is_total(self, node: Node) -> bool:
        """Whether it is sure to be defined. A Boolean always is."""
        if node not in self._total:
            self._total[node] = self._prove_total(node)
        return self._total[node]

    def _prove_total(self, node: Node) -> bool:
        if (not node.args and node.kind != "call") or self.types.of(node).is_scalar("bool"):
            return True
        parts: tuple[Node, ...] = node.args
        if isinstance(node, Comprehension) and not node.index:
            parts = (*(generator.domain for generator in node.generators), node.body)
        elif node.kind == "access":
            array, *indices = node.args
            if not all(self.is_valid_index(array, *entry) for entry in enumerate(indices)):
                return False
        elif node.is_call("row", "col") and len(parts) == 2 and self.names.is_builtin(node.text):
            if not self.is_valid_index(parts[0], node.text == "col", parts[1]):
                return False
        elif node.is_operator("div", "mod", "/", "^"):
            operand, one = self.linear(node.args[1]), Linear(1, {})
            if not (self.at_most(one, operand) or (node.text != "^" and integer(node.args[1]))):
                return False
        elif not self.is_total_operation(node):
            return False
        return self.types.of(node).base != "?" and all(map(self.is_total, parts))

    def is_total_operation(self, node: Node) -> bool:
        """Whether it is defined whenever its operands are."""
        if node.kind == "call":
            pair = node.text in ("min", "max") and len(node.args) == 2
            flattens = node.text == "array1d" and len(node.args) == 1
            total = node.text in library.TOTAL_FUNCTIONS or pair or flattens
            return total and self.names.is_builtin(node.text)
        if node.kind in ("binary", "unary", "subtracted"):
            total = (
                node.text in ("", "+", "-", "*", "..", "++") or node.text in library.SET_OPERATORS
            )
            return total and self.types.is_builtin_operator(node)
        return node.kind in ("array", "array2d", "set", "if", "tuple", "field")
