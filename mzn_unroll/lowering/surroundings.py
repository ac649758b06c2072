"""What is known where a loop stands: the loops round it, and the arguments of its function."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from math import prod

from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.probe import MissingDataError
from mzn_unroll.data.terms import ArrayValue, as_array, as_integer, as_set, unreadable
from mzn_unroll.genmodel import arithmetic as calc
from mzn_unroll.genmodel import logic
from mzn_unroll.genmodel.expr import FALSE, ONE, ZERO, Expr, MayOverflowError, const
from mzn_unroll.lowering.aggregates import Level, open_level, whole_interval
from mzn_unroll.lowering.expressions import Argument, Environment, Lowering
from mzn_unroll.semantics.names import Call, Fact, Site
from mzn_unroll.syntax.tree import Comprehension, Declaration, Function, Generator, Node

NOT_KNOWN = (UnsupportedError, MayOverflowError, MissingDataError)
_DEEPEST_CALLS = 4


class Surroundings:
    def __init__(
        self, lowering: Lowering, place: Site | Call, within: Sequence[Function] = ()
    ) -> None:
        self.lowering = lowering
        self.environment = Environment()
        self.levels: dict[Node, Level] = {}  # by binder or parameter
        self.arguments: dict[Node, Node] = {}  # parameters that are always the same global data
        self.facts: list[Fact] = []
        self.repeats_unknown = place.item.kind == "function"
        self.calls = 1.0  # of the function, for each value of its parameters in `levels`
        function = place.item.node
        if isinstance(function, Function) and function not in within[:_DEEPEST_CALLS]:
            self._enter_function(function, place, (*within, function))
        for entry in place.context:
            self.enter(entry)

    @property
    def most_repeats(self) -> float:
        return self.calls * prod(level.most for level in self.levels.values())

    def enter(self, entry: Generator | Fact) -> None:
        if isinstance(entry, Fact):
            self.facts.append(entry)
        elif not entry.assigns:
            try:
                self._open(entry)
            except NOT_KNOWN:
                self.environment.bound.update(dict.fromkeys(entry.binders))
                self.repeats_unknown = True

    def _open(self, generator: Generator) -> None:
        """An outer variable is known by its value, which is all that the rewritten loop can see."""
        lowering = self.lowering
        require_static(lowering, generator)
        domain, _, doubtful = lowering.outcome(generator.domain, self.environment)
        if doubtful is not FALSE or not lowering.types.of(generator.binders[0]).is_scalar("int"):
            raise UnsupportedError("an outer variable is not a plain integer")
        for binder in generator.binders:
            level, element = open_level(lowering, binder.text, domain)
            if isinstance(domain, ArrayValue):
                value = as_integer(element())
                level = whole_interval(lowering.new_variable(binder.text, value, value))
            self.levels[binder] = level
            self.environment.bound[binder] = level.variable

    def _enter_function(
        self, function: Function, place: Site | Call, within: Sequence[Function]
    ) -> None:
        lowering = self.lowering
        calls = lowering.callers_of(function)
        if not calls or len(within) > _DEEPEST_CALLS:
            return
        outside = [Surroundings(lowering, call, within) for call in calls]
        given = [lowering.types.arguments_for(call.node, function) or [] for call in calls]
        wanted = _locals_behind(lowering, place)
        for parameter, *arguments in zip(function.parameters, *given, strict=True):
            if parameter in wanted:
                with suppress(*NOT_KNOWN):
                    self._bind(parameter, list(zip(arguments, outside, strict=True)))
        self.repeats_unknown = any(caller.repeats_unknown for caller in outside)
        self.calls = sum(caller.most_repeats for caller in outside) / max(1, self.most_repeats)

    def _bind(self, parameter: Declaration, given: list[tuple[Node, "Surroundings"]]) -> None:
        lowering, wanted = self.lowering, self.lowering.types.of(parameter)
        if any(index.args for index in parameter.type.args[:-1] if wanted.indices):
            # Other index sets than these might be replaced by them.
            declared = [index.args for index in parameter.type.args[:-1]]
            shapes = [caller.shape(argument).dimensions for argument, caller in given]
            for place, index in enumerate(declared):
                ends = index and as_set(lowering.outcome(index[0], self.environment).value)[:2]
                if ends and any(shape[place] != ends for shape in shapes):
                    return
        data = [caller.global_data(argument) for argument, caller in given]
        keys = {found and lowering.relevance.symbolic.key(found) for found in data}
        if data[0] and len(keys) == 1 and wanted.inst == "par" and not wanted.opt:
            self.arguments[parameter] = data[0]
            self.environment.bound[parameter] = Argument(data[0], Environment())
        elif wanted.indices:
            first, *others = (caller.shape(argument) for argument, caller in given)
            if all(other.dimensions == first.dimensions for other in others):
                self.environment.bound[parameter] = first
        elif wanted.is_scalar("int") and wanted.inst == "par":
            values = [caller.integer(argument) for argument, caller in given]
            lo, hi = const(min(v.lo for v in values)), const(max(v.hi for v in values))
            self.levels[parameter] = whole_interval(lowering.new_variable(parameter.text, lo, hi))
            self.environment.bound[parameter] = self.levels[parameter].variable

    def global_data(self, node: Node) -> Node | None:
        """The same value, written with global names alone."""
        names = self.lowering.names
        if node in names.locals:
            return self.arguments.get(names.locals[node])
        effects = self.lowering.effects
        is_data = effects.is_static(node) and effects.symbolic.is_total(node)
        return node if is_data and not names.free_locals(node) else None

    def integer(self, node: Node) -> Expr:
        """Its interval holds every value that the node can have here."""
        if not self.lowering.effects.is_static(node):
            raise UnsupportedError("an argument is not fixed")
        value, defined, doubtful = self.lowering.outcome(node, self.environment)
        if doubtful is not FALSE:
            raise UnsupportedError("we cannot be sure of an argument")
        # MiniZinc passes 0 for an undefined argument, and 2.6 may then forget that it was one.
        return logic.ite(defined, as_integer(value), ZERO)

    def shape(self, node: Node) -> ArrayValue:
        """The index sets of an array, if they are the same each time."""
        lowering = self.lowering
        if isinstance(node, Comprehension) and node.text != "{" and not node.index:
            dimensions = ((ONE, length_of(lowering, node, self.environment)),)
        elif node.kind == "array":
            dimensions = ((ONE, const(len(node.args))),)
        else:
            dimensions = as_array(lowering.outcome(node, self.environment).value).dimensions  # type: ignore[assignment]
        if not all(end.is_const for ends in dimensions for end in ends):
            raise UnsupportedError("an argument's size differs from call to call")
        return ArrayValue(dimensions, unreadable("it depends on an argument of a function"))


def length_of(lowering: Lowering, loop: Comprehension, environment: Environment) -> Expr:
    """Of a comprehension that has a term for each binding of independent domains."""
    sizes = []
    for generator in loop.generators:
        require_static(lowering, generator)
        domain, _, doubtful = lowering.outcome(generator.domain, environment)
        size = domain.length if isinstance(domain, ArrayValue) else as_set(domain).size
        if generator.where or generator.assigns or size is None or doubtful is not FALSE:
            raise UnsupportedError("the length of an array is not known")
        sizes += [size] * len(generator.binders)
    return reduce(calc.mul, sizes)


def require_static(lowering: Lowering, generator: Generator) -> None:
    domain, found = generator.domain, lowering.types.of(generator.domain)
    if not (lowering.effects.is_static(domain) or (found.indices and domain.kind == "name")):
        known = found.inst == "var" or found.indices
        raise UnsupportedError(f"a domain is {'not fixed' if known else 'beyond our analysis'}")
    if not (found.indices or found.base == "int"):
        raise UnsupportedError("a domain is not a set of integers")
    hidden = {binder.text for binder in generator.binders}
    if any(part.kind == "name" and part.text in hidden for part in domain.walk()):
        raise UnsupportedError("a variable hides a name in its own domain")


def _locals_behind(lowering: Lowering, place: Site | Call) -> set[Node]:
    """The local names on which a place depends, through definitions too."""
    names, found = lowering.names, set()
    pending = [place.node, *(entry for entry in place.context if isinstance(entry, Generator))]
    while pending:
        for binding in names.free_locals(pending.pop()):
            if binding not in found:
                found.add(binding)
                pending += [binding] if binding.kind == "declaration" else []
    return found
