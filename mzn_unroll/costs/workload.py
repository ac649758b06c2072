"""How much work a loop is for MiniZinc, by random walks through its bindings."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

from mzn_unroll.genmodel.dummies import eliminate
from mzn_unroll.genmodel.expr import Expr, mask_of
from mzn_unroll.genmodel.logic import and_, conjuncts
from mzn_unroll.genmodel.sampling import Sampler
from mzn_unroll.genmodel.scalar import evaluator, weight
from mzn_unroll.lowering.aggregates import Level

_WALKS = 120
_SAMPLING_OPERATIONS = 200_000
_COSTLIEST_TEST = 300  # MiniZinc does natively much of what we count as a loop
_MOST_COUNTING_STEPS = 8_000


class Workload(NamedTuple):
    candidates: float  # bindings that the domains allow
    tried: float  # bindings that MiniZinc generates, whole or in part
    testing: float  # operations that it spends on the explicit guards
    evaluated: float  # bindings that pass those
    kept: float
    hits: int  # the walks behind `kept`

    def times(self, factor: float) -> "Workload":
        candidates, tried, testing, evaluated, kept = (figure * factor for figure in self[:5])
        return Workload(candidates, tried, testing, evaluated, kept, self.hits)


def most_candidates(levels: Sequence[Level]) -> int:
    return prod(level.size.hi if level.size else level.variable.size for level in levels)


class _Walker:
    def __init__(self, levels: Sequence[Level]) -> None:
        self.levels = levels
        self.variables = [level.variable for level in levels]
        self.ends = [(self.at(level.lo, n), self.at(level.hi, n)) for n, level in enumerate(levels)]
        self.offsets = {
            depth: self.at(level.test.args[0], depth)
            for depth, level in enumerate(levels)
            if level.test.op == "member" and level.test.args[1] is level.variable
        }

    def choices(self, values: Sequence[int]) -> Sequence[int]:
        """The values of the next variable, and perhaps more."""
        depth = len(values)
        if depth in self.offsets:
            members: Sequence[int] = self.levels[depth].test.value.sets[
                self.offsets[depth](*values)
            ]
            var = self.variables[depth]
            return members[bisect_left(members, var.lo) : bisect_right(members, var.hi)]
        lo, hi = self.ends[depth]
        return range(lo(*values), hi(*values) + 1)

    def at(self, expr: Expr, depth: int) -> Callable[..., int]:
        """A function of the first `depth` variables."""
        return (lambda *_: expr.value) if expr.is_const else evaluator(expr, self.variables[:depth])


def estimate(groups: Sequence[Sequence[Level]], tests: Sequence[Expr], keep: Expr) -> Workload:
    """A group is the levels of one generator. MiniZinc tests a conjunct at the end of one."""
    levels = [level for group in groups for level in group]
    pending = conjuncts(eliminate(and_(*tests)))
    everything = [keep, *pending, *(part for level in levels for part in level.terms)]
    walks = min(_WALKS, int(_SAMPLING_OPERATIONS / (1 + sum(map(weight, everything)))))
    if not walks:
        most = most_candidates(levels)
        return Workload(most, most, most * _COSTLIEST_TEST, most, 0, 0)
    walker, filters = _Walker(levels), []
    for depth, level in enumerate(levels, 1):
        due = []
        if any(level is group[-1] for group in groups):
            known = mask_of(walker.variables[:depth])
            due = [part for part in pending if not part.variables & ~known]
            pending = [part for part in pending if part.variables & ~known]
        due = due if len(due) < _WALKS else [and_(*due)]
        weighed = [(walker.at(part, depth), min(weight(part), _COSTLIEST_TEST)) for part in due]
        filters.append((walker.at(level.test, depth), weighed))
    matters, sampler = walker.at(keep, len(levels)), Sampler()
    candidates = tried = testing = evaluated = kept = 0.0
    hits = 0
    for _ in range(walks):
        values: list[int] = []
        share, passing = 1 / walks, True
        for is_member, weighed in filters:
            choices = walker.choices(values)
            if not choices:
                break
            count = choices[-1] - choices[0] + 1 if isinstance(choices, range) else len(choices)
            values.append(choices[sampler.between(0, count - 1)])
            share *= count
            if not is_member(*values):
                break
            tried += share * passing
            for passes, operations in weighed:
                testing += share * passing * operations
                passing = passing and bool(passes(*values))
        else:
            candidates += share
            evaluated += share * passing
            if passing and matters(*values):
                kept, hits = kept + share, hits + 1
    return Workload(candidates, tried, testing, evaluated, kept, hits)


def count_candidates(levels: Sequence[Level]) -> int | None:
    """The number of bindings that the domains allow, if that is quick to work out."""
    depended_on = 0
    for level in levels:
        depended_on |= level.depends_on
    sized = {
        depth: level.size
        for depth, level in enumerate(levels)
        if level.size and not level.variable.variables & depended_on
    }
    steps = prod(level.variable.size for depth, level in enumerate(levels) if depth not in sized)
    operations = sum(weight(part) for level in levels for part in level.terms)
    if steps * (1 + operations // 10) > _MOST_COUNTING_STEPS:
        return None
    walker = _Walker(levels)
    sizes = {depth: walker.at(size, depth) for depth, size in sized.items()}
    tests = [walker.at(level.condition, depth) for depth, level in enumerate(levels, 1)]

    def below(*values: int) -> int:
        depth = len(values)
        if depth == len(levels):
            return 1
        if depth in sizes:
            return sizes[depth](*values) * below(*values, levels[depth].variable.lo)
        return sum(below(*values, x) for x in walker.choices(values) if tests[depth](*values, x))

    return below()
