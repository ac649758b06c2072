"""How long MiniZinc takes to expand an expression, from its shape and the sizes of its domains.

It reads no large data and asks the probe nothing, so it is cheap enough to ask of every loop.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from math import inf, prod
from operator import mul
from typing import NamedTuple

from mzn_unroll.costs import prices
from mzn_unroll.costs.averages import mean
from mzn_unroll.data.terms import ArrayValue, SetValue
from mzn_unroll.genmodel.expr import Expr
from mzn_unroll.lowering.aggregates import open_level
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.lowering.expressions import Argument, Environment
from mzn_unroll.lowering.surroundings import NOT_KNOWN
from mzn_unroll.semantics import library
from mzn_unroll.semantics.names import Call, Fact, Site
from mzn_unroll.syntax.tree import Comprehension, Function, Generator, Node, branches, operands

_UNKNOWN_SIZE = 10.0
_DEEPEST_CALLS = 5
_RECURSIVE_CALLS = 30
_SHARE_IF_EQUAL, _SHARE_OTHERWISE = 0.05, 0.5  # that pass a test whose data we have not seen
_FREE = frozenset(["name", "int", "float", "bool", "binder", "type", "absent", "subtracted"])


class Reach(NamedTuple):
    """How often a place is expanded, and what its names then stand for."""

    times: float
    environment: Environment
    guesses: int = 0  # how many of the sizes behind `times` are not known

    @property
    def is_known(self) -> bool:
        return not self.guesses


class Expansion:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.types = analysis.types
        self.names = analysis.names
        self.lowering = analysis.glancing()
        self.lowering.nodes_left = inf  # it serves the whole model
        # The share of a loop's bindings that get past its generators, where a pass has sampled it.
        self.shares: dict[Generator, float] = {}
        self.mattering: dict[Node, float] = {}  # and the share of those whose body is not trivial
        self.guesses = 0  # goes up whenever a size is not known
        self._functions: dict[Function, Reach] = {}
        self._opened: dict[tuple[Generator, Environment], tuple[float, Environment, int]] = {}
        self._loops: dict[tuple[Node, Environment, int], tuple[float, int]] = {}
        self._insides: dict[tuple[Node, Environment], Environment] = {}
        self._top = Environment()

    def reach(self, place: Site | Call) -> Reach:
        """Only a sampled test is taken to rule bindings out, so this errs on the high side."""
        function = place.item.node
        outer = (
            self._of_function(function) if isinstance(function, Function) else Reach(1, self._top)
        )
        generators = [entry for entry in place.context if isinstance(entry, Generator)]
        guesses = self.guesses
        count, environment = self.bindings(generators, outer.environment)
        return Reach(outer.times * count, environment, outer.guesses + self.guesses - guesses)

    def doubt(self, context: Sequence[Generator | Fact]) -> float:
        """The share of the bindings that may be expected to pass the tests that are not sampled."""
        share = 1.0
        for entry in context:
            if isinstance(entry, Generator):
                share = 1.0 if entry in self.shares else share
            elif self.types.of(entry.condition).inst == "par":
                share *= _likely_share(entry.condition) if entry.holds else _SHARE_OTHERWISE
        return share

    def _of_function(self, function: Function) -> Reach:
        if function not in self._functions:
            self._functions[function] = Reach(1, Environment(), 1)  # should it be recursive
            calls = self.analysis.callers.seen(function)
            outside = [self.reach(call) for call in calls]
            if outside:
                busiest, call = max(zip(outside, calls, strict=True), key=lambda p: p[0].times)
                self._functions[function] = Reach(
                    sum(caller.times for caller in outside),
                    self._inside(call.node, function, busiest.environment),
                    max(caller.guesses for caller in outside),
                )
        return self._functions[function]

    def _inside(self, call: Node, function: Function, outer: Environment) -> Environment:
        if (call, outer) in self._insides:
            return self._insides[call, outer]
        inside = self._insides[call, outer] = Environment(outer, function)
        arguments = self.types.arguments_for(call, function) or []
        for parameter, argument in zip(function.parameters, arguments, strict=False):
            inside.bound[parameter] = Argument(argument, outer)
        return inside

    def bindings(
        self, generators: Sequence[Generator], environment: Environment, sampled: bool = True
    ) -> tuple[float, Environment]:
        count = 1.0
        for generator in generators:
            size, environment = self._open(generator, environment)
            count *= size * (self.shares.get(generator, 1) if sampled else 1)
        return count, environment

    def _open(self, generator: Generator, outer: Environment) -> tuple[float, Environment]:
        if generator.assigns:
            return 1, outer
        if (generator, outer) not in self._opened:
            guesses, inner = self.guesses, Environment(outer)
            size = self.size(generator.domain, outer) ** len(generator.binders)
            inner.bound.update(dict.fromkeys(generator.binders))
            with suppress(*NOT_KNOWN):
                domain = self.lowering.outcome(generator.domain, outer).value
                for binder in generator.binders:
                    inner.bound[binder] = open_level(self.lowering, binder.text, domain)[1]()
            guessed = len(generator.binders) * (self.guesses > guesses)
            self._opened[generator, outer], self.guesses = (size, inner, guessed), guesses
        size, inner, guesses = self._opened[generator, outer]
        self.guesses += guesses
        return size, inner

    def size(self, node: Node, environment: Environment) -> float:
        """How many members a set or an array has, on average."""
        with suppress(*NOT_KNOWN):
            value = self.lowering.outcome(node, environment).value
            if isinstance(value, ArrayValue):
                return _mean(value.length)
            if isinstance(value, SetValue):
                return _mean(value.size or SetValue(value.lo, value.hi).size)
        return self._size_by_shape(node, environment)

    def _size_by_shape(self, node: Node, environment: Environment) -> float:
        if isinstance(node, Comprehension):
            return self.bindings(node.generators, environment)[0]
        if node.kind in ("array", "array2d", "set"):
            return len(node.args)
        if node.is_operator("++", "union"):
            return sum(self.size(arg, environment) for arg in node.args)
        if node.is_operator("diff", "intersect") or node.is_call(
            "index_set", "array1d", "reverse", "sort", "sort_by", "set2array", *library.RESHAPES
        ):
            return self.size(node.args[-1 if node.text in library.RESHAPES else 0], environment)
        name = node.args[0] if node.kind == "access" else node
        binding = self.names.binding(name) if name.kind == "name" else None
        given = environment.bound.get(binding) if binding else None
        if isinstance(given, Argument) and name is node:
            return self.size(*given)
        if binding and name is node and (definition := self.names.model_definition(binding)):
            is_global = self.names.is_global(binding)
            return self.size(definition, self._top if is_global else environment)
        sources = self.analysis.parameters.sources
        if binding and self.names.is_global(binding) and sources.has_value(name.text):
            text = sources.text(name.text)
            if name is node or self.types.of(node).is_set:
                return (text.count(",") + 1) / max(1, text.count("{") * (name is not node))
        self.guesses += 1
        return _UNKNOWN_SIZE

    def seconds(self, node: Node, environment: Environment) -> float:
        """For expanding it once."""
        if node.kind in _FREE and not node.args:
            return 0
        if isinstance(node, Comprehension):
            return self._remembered(node, environment)
        is_fixed = self.types.of(node).inst == "par"
        if node.kind == "if":
            costs = [self.seconds(arg, environment) for arg in node.args]
            if all(self.types.of(condition).inst == "par" for condition, _ in branches(node)[0]):
                return costs[0] + max(costs[1:])
        if is_fixed and node.is_operator("/\\"):  # it stops at the first that is false
            shares = accumulate(map(_likely_share, node.args), mul, initial=1.0)
            parts = zip(node.args, shares, strict=False)
            return sum(share * self.seconds(arg, environment) for arg, share in parts)
        own = 0 if node.kind in _FREE else prices.FIXED_NODE if is_fixed else prices.VARIABLE_NODE
        if node.is_operator("*") and not is_fixed:
            own = prices.PRODUCT
        elif node.is_operator(*library.COMPARISONS, *library.SET_TESTS) and not is_fixed:
            own = prices.COMPARISON
        elif node.kind in ("call", "access", "binary"):
            own += self._of_arrays_and_callees(node, environment, is_fixed)
        return own + sum(self.seconds(arg, environment) for arg in node.args)

    def _remembered(self, loop: Comprehension, environment: Environment) -> float:
        """Each loop of a nest is asked about in turn. A newly sampled share changes the answers."""
        key, guesses = (loop, environment, len(self.shares)), self.guesses
        if key not in self._loops:
            self._loops[key] = self._of_loop(loop, environment), self.guesses - guesses
        seconds, made = self._loops[key]
        self.guesses = guesses + made
        return seconds

    def _of_loop(self, loop: Comprehension, environment: Environment) -> float:
        total, count = 0.0, 1.0
        for generator in loop.generators:
            total += count * self.seconds(generator.domain, environment)
            size, environment = self._open(generator, environment)
            count *= size
            test = self.seconds(generator.where, environment) if generator.where else 0
            total += count * (prices.TRY + test)
            count *= self.shares.get(generator, 1)
        body, matters = self.seconds(loop.body, environment), self.mattering.get(loop, 1)
        return total + count * (matters * body + (1 - matters) * min(body, prices.TRIVIAL_BODY))

    def _of_arrays_and_callees(self, node: Node, environment: Environment, is_fixed: bool) -> float:
        found = self.types.of(node)
        if node.kind != "call":
            return prices.COPY * self.size(node, environment) if found.indices else 0
        functions = self.names.functions.get(node.text, [])
        for function in functions:
            is_new = function not in environment.functions[-4 * _DEEPEST_CALLS :]
            fits = self.types.arguments_for(node, function) is not None
            if function.body and fits and is_new and _depth(environment) < _DEEPEST_CALLS:
                is_recursive = any(part.is_call(function.text) for part in function.body.walk())
                once = self.seconds(function.body, self._inside(node, function, environment))
                return once * (_RECURSIVE_CALLS if is_recursive else 1)
        if functions or node.text in library.SHAPE_FUNCTIONS or node.text in library.REFLECTIVE:
            return 0
        arrays = [arg for arg in node.args if self.types.of(arg).indices]
        cells = sum(self.size(arg, environment) for arg in arrays)
        if is_fixed or found.indices:
            return prices.COPY * cells
        if node.text in library.IDENTITIES or not arrays:
            return prices.VARIABLE_NODE * cells
        return prices.CALL + prices.CALL_CELL * cells

    def of_definition(self, definition: Node) -> float:
        """For having the probe work out a global array or set, and print it."""
        return self.seconds(definition, self._top) + prices.PROBED_CELL * self.size(
            definition, self._top
        )

    def of_item(self, item: Node) -> float:
        return self.seconds(item, self._top)


def _depth(environment: Environment) -> int:
    return sum(function is not None for function in environment.functions)


def _mean(size: Expr | None) -> float:
    # One that is 0 on average is not 0 every time.
    return _UNKNOWN_SIZE if size is None else max(mean(size), float(size.hi) / 50)


def _likely_share(test: Node) -> float:
    parts = operands(test, "/\\")
    return prod(_SHARE_IF_EQUAL if p.is_operator("=", "in") else _SHARE_OTHERWISE for p in parts)
