"""Rewrites a loop so that it tests its guard early, for any data.

forall(i, j in 1..n)(i < j -> x[i] != x[j])    =>    forall(i in 1..n, j in i + 1..n)(x[i] != x[j])
"""

import re

from mzn_unroll.analysis.constants import UnsupportedError
from mzn_unroll.analysis.names import Site
from mzn_unroll.analysis.peeling import Identity
from mzn_unroll.analysis.relevance import Relevance
from mzn_unroll.analysis.traits import FRAGILE, HUGE
from mzn_unroll.emit.edits import Edit
from mzn_unroll.emit.header import Header
from mzn_unroll.emit.lifting import Lifter
from mzn_unroll.emit.printing import (
    generators_edit,
    indentation,
    keeping_comments,
    plain_text,
    written,
)
from mzn_unroll.emit.tightening import Tightener
from mzn_unroll.syntax.tree import Node, operands

OVERFLOW = "a condition may overflow"
_FRAGILE = "testing the guard earlier could raise an error, or hide an undefined domain"


class GuardWriter:
    def __init__(self, relevance: Relevance, site: Site) -> None:
        self.relevance = relevance
        self.traits = relevance.traits
        self.sources = relevance.names.program.sources
        self.loop = site.loop
        self.identity = relevance.identity(site.call)
        self.header = Header(relevance, site)
        self.tightener = Tightener(self.header)
        binders = {slot.binder for slot in self.header.slots}
        self.lifter = Lifter(relevance, binders | set(site.scope.values()))
        self.reason = "the guards are as early as they can go"

    def write(self) -> list[Edit]:
        """Raises UnsupportedError, with the reason, if there is nothing that can safely be done."""
        header, loop = self.header, self.loop
        if header.has_clashing_names():
            raise UnsupportedError("a loop variable hides another name in the generators")
        self._place_explicit_as_written()
        before = self._layout()
        self._move_explicit_forward()
        body = loop.body
        if self.identity is not None:
            body = self._take_leading(self.identity)
            self._take_implied(body, self.identity)
        self.tightener.tighten()
        if body is loop.body and self._layout() == before:
            raise UnsupportedError(self.reason)
        start, end = loop.generators[0].start, loop.generators[-1].end
        indent = indentation(self.sources, start)
        edits = [generators_edit(start, end, header.generators(indent), self.sources)]
        if body is not loop.body:
            edits.append(Edit(*loop.body.span, written(body)))
        return keeping_comments(edits, self.sources)

    def _layout(self) -> list[object]:
        return [(slot.domain, list(slot.tests)) for slot in self.header.slots]

    def _place_explicit_as_written(self) -> None:
        for slot in self.header.slots:
            where = slot.generator.where
            if where and slot.binder is slot.generator.binders[-1]:
                whole = not self.traits.names.is_builtin("/\\") or not self.traits.is_static(where)
                slot.tests = [where] if whole else operands(where, "/\\")

    def _move_explicit_forward(self) -> None:
        header, traits = self.header, self.traits
        tests = [(depth, test) for depth, slot in enumerate(header.slots) for test in slot.tests]
        dynamic = any(not traits.is_static(test) for _, test in tests)
        domains = [traits.types.of(slot.domain) for slot in header.slots if not slot.assigns]
        optional = dynamic or any(found.inst != "par" and not found.indices for found in domains)
        if optional and self.identity is None:
            raise UnsupportedError("a `where` clause or a domain is not fixed")
        for slot in header.slots:
            slot.tests = []
        for depth, test in tests:
            if traits.has(test, HUGE):
                raise UnsupportedError(OVERFLOW)
            earliest = header.earliest(test)
            if traits.has(test, FRAGILE) and header.end_of_generator(earliest) != earliest:
                raise UnsupportedError(_FRAGILE)
            movable = traits.is_static(test) and not traits.has(test, FRAGILE) and not dynamic
            # MiniZinc makes this move itself; where a domain may be undefined, we leave it to.
            movable &= header.total_from(header.end_of_generator(earliest) + 1)
            header.slots[earliest if movable else depth].tests.append(test)

    def _take_leading(self, identity: Identity) -> Node:
        """Moves guards out of the body, and gives what is left of it."""
        body, peeler = self.loop.body, self.relevance.peeler
        while peeled := peeler.peel(body, identity):
            tests = [test for guard in peeled.guards for test in self.lifter.literal(*guard)]
            if any(self.traits.has(test, HUGE) for test in tests):
                raise UnsupportedError(OVERFLOW)
            if self.traits.has(peeled.rest, HUGE) and not peeler.skips(body, peeled.rest):
                raise UnsupportedError(OVERFLOW)
            if self._would_become_a_global(peeled.rest):
                break
            if not all(map(self.header.can_take, tests)):
                self.reason = _FRAGILE
                break
            self.header.add(tests)
            body = peeled.rest
        return body

    def _would_become_a_global(self, body: Node) -> bool:
        """MiniZinc turns `count(...)(a = b)` into a constraint in which `=` guards nothing."""
        call = self.header.site.call
        if not (call and call.is_call("count", "sum") and body.is_operator("=")):
            return False
        always_there = all(map(self.relevance.symbolic.is_total, body.args))
        is_optional = self.traits.types.of(self.loop).opt
        return not self.traits.is_static(body) and (is_optional or not always_there)

    def _take_implied(self, body: Node, identity: Identity) -> None:
        """Copies guards that are mixed with dynamic parts. The body stays as it is."""
        if self.traits.is_static(body) or self.traits.has(body, HUGE):
            return  # testing a fixed term costs as much as taking it
        present = {
            self._spelling(part)
            for slot in self.header.slots
            for test in slot.tests
            for part in operands(test, "/\\")
        }
        implied = self.lifter.conjuncts(self.relevance.matters(body, identity))
        if not (implied or present) and body is self.loop.body and self.reason != _FRAGILE:
            self.reason = "no guard can be written without data, or tested before the body"
        for test in implied:
            if self._spelling(test) in present or self.tightener.is_implied(test):
                continue
            if self.header.can_take(test):
                present.add(self._spelling(test))
                self.header.add([test])
            else:
                self.reason = _FRAGILE

    def _spelling(self, test: Node) -> str:
        return re.sub(r"[\s()]", "", plain_text(written(test), self.sources))
