"""Finds the expressions of a loop that are expanded far more often than they change."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from mzn_unroll.costs import prices
from mzn_unroll.data.terms import as_integer
from mzn_unroll.emit.printing import type_text
from mzn_unroll.lowering.expressions import Environment
from mzn_unroll.lowering.surroundings import NOT_KNOWN
from mzn_unroll.passes.protocol import Loop
from mzn_unroll.semantics import library
from mzn_unroll.semantics.effects import OBSERVABLE, VOLATILE
from mzn_unroll.semantics.names import Fact, Site
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Comprehension, Generator, Node, branches

_LEAST_REUSE = 2.5
_LOOK_UP = 8 * prices.FIXED_NODE
_MOST_CELLS = 2_000_000
_PASSED_THROUGH = ("binary", "unary", "subtracted", "let", "array", "access", "call")


class Repeated(NamedTuple):
    """A table with a cell for each value of the keys could stand just outside the anchor.

    A function's item stands for the top level. An array has no keys: it cannot be a cell, and
    MiniZinc 2.6 crashes on some arrays that a generator assigns.
    """

    node: Node
    anchor: Site | Item
    keys: list[Node]  # a use of each local name that is not in scope there, or arguments of a call
    saving: float


class _Place(NamedTuple):
    environment: Environment
    uses: float


def repeated_in(loop: Loop) -> list[Repeated]:
    expansion, generators = loop.expansion, loop.site.loop.generators
    search, found = _Search(loop), list[Repeated]()
    taken = loop.proposals.get("generators")
    is_listed = taken is not None and taken.action == "lists"
    share = loop.findings.kept_share if taken else loop.findings.evaluated_share
    tests = [Fact(g.where, True) for g in generators if g.where]
    place = _Place(loop.reach.environment, loop.times)
    if whole := search.of_the_whole(place):
        return [whole]
    for generator in generators:
        if not (is_listed or loop.is_merged):
            found += search.within(generator.domain, place)
        count, environment = expansion.bindings(
            [generator], place.environment, sampled=loop.is_merged
        )
        place = _Place(environment, place.uses * count)
        if generator.where and not (is_listed or loop.is_merged):
            found += search.within(generator.where, place)
    passing = 1 if loop.is_merged else expansion.doubt(tests) if share is None else share
    return [*found, *search.within(loop.site.loop.body, place._replace(uses=place.uses * passing))]


class _Search:
    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.expansion = loop.expansion
        self.names = loop.analysis.names
        self.types = loop.analysis.types
        self.effects = loop.analysis.effects
        self.is_eager = not loop.options.weighs_costs
        self._merged = {*loop.merged, *(site.loop for site in loop.findings.merged)}

    def within(self, node: Node, place: _Place) -> Iterator[Repeated]:
        """The largest such expressions. Those in an inner loop are found when its turn comes."""
        if not (node.args and (self.is_eager or self._is_costly(node, place))):
            return
        if self._is_movable(node) and (best := self._best(node, place, self._anchors())):
            yield best
        elif node.kind == "if":
            for condition, branch in branches(node)[0]:
                yield from self.within(condition, place)
                share = self.expansion.doubt([Fact(condition, True)])
                yield from self.within(branch, place._replace(uses=place.uses * share))
            yield from self.within(node.args[-1], place) if len(node.args) % 2 else ()
        elif node.kind == "declaration":
            yield from self.within(node.args[-1], place) if len(node.args) > 1 else ()
        elif node.kind in _PASSED_THROUGH and node.text not in library.REFLECTIVE:
            is_aggregate = len(node.args) == 1 and isinstance(node.args[0], Comprehension)
            for arg in () if is_aggregate and node.kind == "call" else node.args:
                yield from self.within(arg, place)

    def of_the_whole(self, place: _Place) -> Repeated | None:
        """A function's own loop, for the arguments that it gets again and again."""
        site = self.loop.site
        # A list of this loop has no rows for arguments that a condition keeps from it.
        if not site.function or site.context or self.loop.findings.merged or self.loop.is_merged:
            return None
        is_worth_it = self.is_eager or self._is_costly(site.node, place)
        if not (is_worth_it and self._is_movable(site.node)):
            return None
        return self._best(site.node, place, [site.item])

    def _is_costly(self, node: Node, place: _Place) -> bool:
        if place.uses < _LEAST_REUSE:
            return False
        seconds = self.expansion.seconds(node, place.environment)
        return seconds >= 3 * _LOOK_UP and seconds * place.uses >= prices.WORTH_A_LOOK

    def _is_movable(self, node: Node) -> bool:
        found = self.types.of(node)
        if (
            not self._merged.isdisjoint(node.args)
            or found.base not in ("int", "float", "bool")
            or found.opt
        ):
            return False
        builds = isinstance(node, Comprehension) or node.is_operator("++", *library.SET_OPERATORS)
        if not (builds or node.kind == "call" or (node.kind == "access" and found.indices)):
            return False
        if (
            self.effects.has(node, OBSERVABLE | VOLATILE)
            or found.inst == "?"
            or type_text(found) == "any"
        ):
            return False
        if any(self.types.of(part).opt for part in node.walk() if part.kind in ("name", "absent")):
            return False  # versions differ over which operations on these give a fixed value
        function, callers = self.loop.site.function, self.loop.analysis.callers
        if found.inst == "var" and function and not callers.never_needs_a_fixed_version(function):
            return False  # it cannot derive that from a `let` with variables
        exposure = self.loop.analysis.relevance.exposure
        if found.inst == "par" and not exposure.taint.is_clean(node):
            # A table has no taint, and is made only if all its cells are defined.
            return not exposure.includes_even_if_defined(node, self.loop.site)
        if found.inst == "par" or found.indices:
            return True
        # MiniZinc remembers a call of a function on variables, and a root constraint has no value.
        is_root = self.loop.analysis.relevance.peeler.contexts.is_root(node)
        return node.is_call(*library.IDENTITIES, "max", "min") and not is_root

    def _best(self, node: Node, place: _Place, anchors: Sequence[Site | Item]) -> Repeated | None:
        seconds = self.expansion.seconds(node, place.environment)
        options = []
        for anchor in anchors:
            for keys in self._key_choices(node, anchor):
                with suppress(*NOT_KNOWN):
                    cells = self._cells(keys, place.environment)
                    times = self._times(anchor)
                    is_reused = self.is_eager or cells * times * _LEAST_REUSE <= place.uses
                    if is_reused and 0 < cells <= _MOST_CELLS:
                        saving = (place.uses - cells * times) * seconds - place.uses * _LOOK_UP
                        options.append(Repeated(node, anchor, keys, saving))
        best = max(options, key=lambda option: option.saving, default=None)
        return best if best and (self.is_eager or best.saving > prices.WORTH_A_LOOK) else None

    def _times(self, anchor: Site | Item) -> float:
        if isinstance(anchor, Item):
            return 1
        return self.expansion.reach(anchor).times * self.expansion.doubt(anchor.context)

    def _anchors(self) -> list[Site | Item]:
        site, sites = self.loop.site, self.names.sites
        if site is not sites[site.loop]:  # it is in a table already, away from the loops round it
            return [site] if self._can_be_wrapped(site) else []
        generators = {entry for entry in site.context if isinstance(entry, Generator)}
        outer = [
            s for s in sites.values() if s.item is site.item and s.loop.generators[0] in generators
        ]
        return [*filter(self._can_be_wrapped, (*outer, site)), *[site.item] * bool(site.function)]

    def _can_be_wrapped(self, site: Site) -> bool:
        """A `let` may stop an undefined value, or a negation. At the root, neither gets far."""
        relevance, node = self.loop.analysis.relevance, site.node
        if self.types.of(node).base not in ("int", "float", "bool"):
            return False
        if relevance.peeler.contexts.is_root(node) or node in site.item.node.args[-1:] * (
            not site.function
        ):
            return True
        if self.types.of(node).base == "bool" and (
            relevance.peeler.contexts.reacts_to_negation(node) or self._has_partial_domain(node)
        ):
            return False
        return relevance.symbolic.is_total(site.loop) and not relevance.escapes.may_escape(node)

    def _has_partial_domain(self, node: Node) -> bool:
        """A loop over an undefined domain is false even when a negation has got through to it."""
        domains = (part.domain for part in node.walk() if isinstance(part, Generator))
        return not all(map(self.effects.symbolic.is_total, domains))

    def _key_choices(self, node: Node, anchor: Site | Item) -> Iterator[list[Node]]:
        scope = anchor.scope if isinstance(anchor, Site) else {}
        function = self.loop.site.function
        if isinstance(anchor, Item) and not (
            function and self.loop.analysis.callers.serves_only_constraints(function)
        ):
            return

        def hidden(part: Node) -> list[Node]:
            free = self.names.free_locals(part)
            return [binding for binding in free if scope.get(binding.text) is not binding]

        def can_be_keys(keys: list[Node]) -> bool:
            types = [self.types.of(key) for key in keys]
            are_plain = all(
                t.is_scalar("int") and t.inst == "par" and t.enum is not None for t in types
            )
            return are_plain and len(keys) <= 4 and not (keys and self.types.of(node).indices)

        # A variable that is made sooner may have other bounds, for whatever asks about them.
        is_fixed = self.types.of(anchor.node).inst == "par"
        if self.types.of(node).inst != "par" and (
            is_fixed or self.effects.has(anchor.node, VOLATILE)
        ):
            return
        uses = {self.names.locals.get(part): part for part in node.walk()}
        needed = hidden(node)
        # A listed function is ready only for the arguments that we have seen it get.
        calls = any(part.text in self.names.functions for part in node.walk())
        are_seen = not calls or all(self.names.model_definition(b) is None for b in needed)
        if are_seen and can_be_keys(keys := [uses[binding] for binding in needed]):
            yield keys
        if (
            node.kind == "call"
            and node.text in self.names.functions
            and self.effects.is_static(node)
        ):
            arguments = [arg for arg in node.args if hidden(arg)]
            names = [arg.text for arg in arguments if arg.kind == "name"]
            is_new = len(set(names)) == len(names) < len(arguments)
            if is_new and can_be_keys(arguments) and all(a.kind != "labelled" for a in arguments):
                yield arguments

    def _cells(self, keys: list[Node], environment: Environment) -> int:
        cells = 1
        for key in keys:
            cells *= as_integer(self.expansion.lowering.outcome(key, environment).value).size
        return cells
