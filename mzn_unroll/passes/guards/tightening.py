"""Turns tests into generators that produce only what would pass.

b in 1..n where a < b           =>    b in a + 1..n
c in 1..n where c = a + b       =>    c = a + b where c in 1..n
i in S where not (i in T)       =>    i in S diff T
p in P, q in Q where f[q] = p   =>    q in sort_by(...), p = f[q]
"""

from mzn_unroll.passes.guards.header import Header, Slot
from mzn_unroll.semantics.effects import FRAGILE
from mzn_unroll.semantics.symbolic import NOTHING, Linear
from mzn_unroll.semantics.types import PLAIN
from mzn_unroll.syntax.tree import Node, joined, made

_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Tightener:
    def __init__(self, header: Header) -> None:
        self.header = header
        self.symbolic = header.symbolic
        self.types = header.types
        self.names = header.names

    def tighten(self) -> None:
        """Equalities first, because they leave nothing to bound."""
        if not all(map(self.names.is_builtin, ("min", "max", "sort_by", "in", "..", "+", "-"))):
            return
        for attempt in (self._assign, self._join, self._bound, self._narrow):
            for slot in list(self.header.slots):
                for test in list(slot.tests):
                    is_due = self.header.depth_of(test) == self.header.slots.index(slot)
                    is_due = is_due and self._is_open(slot) and test in slot.tests
                    if is_due and not self._would_move_a_taint(slot, test):
                        attempt(slot, test)

    def _would_move_a_taint(self, slot: Slot, test: Node) -> bool:
        """From the test into the domain or the variable, or out of a bound that is dropped."""
        domain = slot.generator.domain
        parts = test, domain, self.symbolic.resolved(domain)
        is_clean = all(map(self.header.escapes.taint.is_clean, parts))
        return not is_clean and self.header.is_exposed(domain, slot.binder)

    def is_implied(self, test: Node) -> bool:
        """Whether an assignment or a domain of the loop says the same already."""
        for slot in self.header.slots:
            narrowing = self._as_narrowing(test, slot)
            if narrowing and not slot.assigns and self._is_narrowed(slot.domain, *narrowing):
                return True
            operator, value = self._solved(test, slot) or ("", None)
            if value is None:
                continue
            if slot.assigns and operator == "=":
                gap = value.plus(self.symbolic.linear(slot.domain), -1)
                if gap == NOTHING:
                    return True
            elif operator != "=" and self._is_open(slot) and self._is_safe(value):
                ends = self._ends(slot)
                if ends and self._merged(ends, operator, value) is None:
                    return self.types.of(slot.binder).enum == PLAIN or len(operator) == 2
        return False

    def _is_open(self, slot: Slot) -> bool:
        domain = self.types.of(slot.generator.domain)
        over_integers = domain.is_set and domain.base == "int" and not domain.indices
        fixed = self.header.effects.is_static(slot.generator.domain) and not domain.opt
        return slot.alone and over_integers and fixed and not (slot.assigns or slot.sorted_by)

    def _solved(self, test: Node, slot: Slot) -> tuple[str, Linear] | None:
        """The test as `variable operator value`, if the value has the variable's type."""
        enum = self.types.of(slot.binder).enum
        if not test.is_operator(*_MIRRORED) or not self.header.effects.is_static(test):
            return None
        if enum is None or not all(self.types.of(arg).is_scalar("int") for arg in test.args):
            return None
        left, right = map(self.symbolic.linear, test.args)
        difference = left.plus(right, -1)
        factor, name = difference.terms.get(slot.binder, (0, test))
        if abs(factor) != 1:
            return None
        value = Linear(0, {slot.binder: (1, name)}).plus(difference, -factor)
        terms = [node for _, node in value.terms.values()]
        if any(slot.binder in self.names.free_locals(node) for node in terms):
            return None
        if any(self.types.of(node) != self.types.of(slot.binder) for node in terms):
            return None
        if enum != PLAIN and (value.constant or [w for w, _ in value.terms.values()] != [1]):
            return None
        # A term that cancels out could still be undefined.
        summands = [term for side in test.args for term in self.symbolic.summands(side)]
        cancelled = [term for term in summands if self.symbolic.key(term) not in difference.terms]
        if not all(map(self.symbolic.is_total, cancelled)):
            return None
        if not (self._cannot_fail(value) or self._is_evaluated_anyway(test, slot)):
            return None
        return test.text if factor == 1 else _MIRRORED[test.text], value

    def _cannot_fail(self, value: Linear) -> bool:
        return self.header.effects.cannot_fail(expression_of(value))

    def _is_evaluated_anyway(self, test: Node, slot: Slot) -> bool:
        """Whether the test is `variable operator value`, and nothing keeps it from being made."""
        header = self.header
        sides = [side for side in test.args if self.names.locals.get(side) is not slot.binder]
        as_written = len(sides) == 1 and self.symbolic.key(sides[0]) == self.symbolic.key(
            expression_of(self.symbolic.linear(sides[0]))
        )
        is_first = slot.tests[:1] == [test]
        return as_written and is_first and header.never_empty(header.slots.index(slot))

    def _is_safe(self, value: Linear) -> bool:
        return all(self.symbolic.is_total(node) for _, node in value.terms.values())

    def _assign(self, slot: Slot, test: Node) -> None:
        header = self.header
        operator, value = self._solved(test, slot) or ("", NOTHING)
        depth = header.slots.index(slot)
        if operator != "=" or not depth or not self.symbolic.is_total(slot.domain):
            return
        assigned = expression_of(value)
        if self._is_safe(value):
            name = made("name", slot.binder.text)
            self.names.locals[name] = slot.binder
            slot.tests.insert(0, made("binary", "in", name, slot.domain))
        elif header.total_from(1) and not header.effects.has(slot.domain, FRAGILE):
            # An undefined value fails a test, but in an assignment it would fail the whole loop.
            if not header.slots[depth - 1].alone:
                return
            header.add([made("binary", "in", assigned, slot.domain)])
        else:
            return
        slot.tests.remove(test)
        slot.assigns, slot.domain = True, assigned

    def _join(self, slot: Slot, test: Node) -> None:
        header = self.header
        depth = header.slots.index(slot)
        outer = header.slots[depth - 1]
        if not depth or not self._is_open(outer) or not header.total_from(depth - 1):
            return
        operator, value = self._solved(test, outer) or ("", NOTHING)
        # The two variables change places, so neither could protect what follows it any more.
        moved = [outer.domain, slot.domain, *outer.tests, *slot.tests]
        fragile = any(header.effects.has(part, FRAGILE) for part in moved)
        if operator != "=" or fragile or header.depth_of(slot.domain) >= depth - 1:
            return
        key = expression_of(value)
        if header.depth_of(key) != depth or header.effects.has(key, FRAGILE):
            return
        if header.is_exposed(slot.binder, outer.binder):
            return  # `sort_by` would taint both
        slot.tests.remove(test)
        slot.sorted_by = key, outer.domain
        outer.assigns, outer.domain = True, key
        tests, outer.tests, slot.tests = outer.tests + slot.tests, [], []
        header.slots[depth - 1 : depth + 1] = [slot, outer]
        header.add(tests)

    def _bound(self, slot: Slot, test: Node) -> None:
        operator, value = self._solved(test, slot) or ("=", NOTHING)
        ends = self._ends(slot)
        if operator == "=" or ends is None or not self._is_safe(value):
            return
        # The last member of an enum, or of the integers, has no successor. A strict test then
        # stays, beside a weaker bound.
        is_exact = len(operator) == 2 or self._has_successor(slot, operator, value)
        if is_exact:
            slot.tests.remove(test)
        merged = self._merged(ends, operator if is_exact else operator[0] + "=", value)
        if merged:
            slot.domain = made("binary", "..", *merged)

    def _narrow(self, slot: Slot, test: Node) -> None:
        if not (narrowing := self._as_narrowing(test, slot)):
            return
        operator, members = narrowing
        effects = self.header.effects
        if (
            slot.binder not in self.names.free_locals(members)
            and self.types.of(members) == self.types.of(slot.generator.domain)
            and self.types.of(members).enum is not None
            and effects.is_static(members)
            and effects.cannot_fail(members)
            and self.symbolic.is_total(members)
        ):
            slot.tests.remove(test)
            slot.domain = made("binary", operator, slot.domain, members)

    def _as_narrowing(self, test: Node, slot: Slot) -> tuple[str, Node] | None:
        """A test of the variable's membership, as an operation on its domain."""
        is_negated = test.kind == "unary" and test.text == "not"
        membership = test.args[0] if is_negated else test
        operator = "diff" if is_negated else "intersect"
        if not (
            membership.is_operator("in") and all(map(self.names.is_builtin, (operator, "not")))
        ):
            return None
        element, members = membership.args
        return (operator, members) if self.names.locals.get(element) is slot.binder else None

    def _is_narrowed(self, domain: Node, operator: str, members: Node) -> bool:
        key = self.symbolic.key
        while domain.is_operator("intersect", "diff"):
            if domain.text == operator and key(members) in map(key, domain.args[1:]):
                return True
            domain = domain.args[0]
        return operator == "intersect" and key(domain) == key(members)

    def _has_successor(self, slot: Slot, operator: str, value: Linear) -> bool:
        if self.types.of(slot.binder).enum != PLAIN:
            return False
        term = expression_of(value)
        binding = self.names.locals.get(term)
        # MiniZinc itself steps past each value of a loop over a set.
        is_stepped = binding and binding.kind == "binder" and self.symbolic.superset(term)
        return bool(is_stepped) or self._cannot_fail(value.shifted(1 if operator == ">" else -1))

    def _ends(self, slot: Slot) -> tuple[Node, Node] | None:
        domain = slot.domain
        binding = self.names.binding(domain) if domain.kind == "name" else None
        if binding and binding.kind == "enum":
            return made("call", "min", domain), made("call", "max", domain)
        ends = self.symbolic.range_ends(domain)
        if ends is None or domain.is_operator(".."):
            return ends
        same_type = all(self.types.of(end) == self.types.of(slot.binder) for end in ends)
        simple = all(part.kind != "comprehension" for end in ends for part in end.walk())
        return ends if same_type and simple and all(map(self.header.can_see, ends)) else None

    def _merged(
        self, ends: tuple[Node, Node], operator: str, value: Linear
    ) -> tuple[Node, Node] | None:
        """The range with one more bound, or None if that changes nothing."""
        symbolic, is_lower = self.symbolic, operator[0] == ">"
        function = "max" if is_lower else "min"
        if len(operator) == 1:
            value = value.shifted(1 if is_lower else -1)

        def at_least_as_tight(a: Linear, b: Linear) -> bool:
            return symbolic.at_most(b, a) if is_lower else symbolic.at_most(a, b)

        old = symbolic.extremes(ends[0 if is_lower else 1], function)
        if any(at_least_as_tight(symbolic.linear(bound), value) for bound in old):
            return None
        end = expression_of(value)
        for bound in reversed(old):
            if self._is_enum_limit(bound):
                continue
            if not (at_least_as_tight(value, symbolic.linear(bound)) and symbolic.is_total(bound)):
                end = made("call", function, bound, end)
        return (end, ends[1]) if is_lower else (ends[0], end)

    def _is_enum_limit(self, bound: Node) -> bool:
        return bound.start < 0 and bound.kind == "call" and len(bound.args) == 1


def expression_of(value: Linear) -> Node:
    added: list[Node] = []
    taken: list[Node] = []
    for weight, node in value.terms.values():
        term = (
            node if abs(weight) == 1 else made("binary", "*", made("int", str(abs(weight))), node)
        )
        (added if weight > 0 else taken).append(term)
    if value.constant or not (added or taken):
        (taken if value.constant < 0 else added).append(made("int", str(abs(value.constant))))
    if not added:
        added.append(made("unary", "-", taken.pop(0)))
    return joined("+", [*added, *(made("subtracted", "", term) for term in taken)])
