"""How much work a loop is for MiniZinc, by random walks through its bindings."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from mzn_unroll.genmodel.dummies import eliminate
from mzn_unroll.genmodel.expr import BINDERS, Expr, mask_of
from mzn_unroll.genmodel.logic import and_, conjuncts
from mzn_unroll.genmodel.sampling import Sampler
from mzn_unroll.genmodel.scalar import weight
from mzn_unroll.lowering.aggregates import Level
from mzn_unroll.lowering.counting import Walker

_WALKS = 120
_SAMPLING_OPERATIONS = 200_000
_COSTLIEST_TEST = 300  # MiniZinc does natively much of what we count as a loop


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
    return prod(level.most for level in levels)


def _operations(test: Expr) -> float:
    """For MiniZinc, which finds a cell in one step where we work out its offset."""
    if test.op in ("lookup", "member"):
        return 1 + test.variables.bit_count() + 3 * (test.op == "member")
    if test.op in BINDERS:
        return min(weight(test), _COSTLIEST_TEST)
    return bool(test.args) + sum(map(_operations, test.args))


def _is_a_bound(test: Expr) -> bool:
    return test.op in ("le", "lt") and all(not side.args for side in test.args)


def estimate(
    groups: Sequence[Sequence[Level]], tests: Sequence[Expr], keep: Expr, tightened: bool = False
) -> Workload:
    """A group is the levels of one generator. MiniZinc tests a conjunct at the end of one.

    `tightened` is for a loop with guards, where a test such as `i < j` is part of a domain.
    """
    levels = [level for group in groups for level in group]
    pending = conjuncts(eliminate(and_(*tests)))
    everything = [keep, *pending, *(part for level in levels for part in level.terms)]
    walks = min(_WALKS, int(_SAMPLING_OPERATIONS / (1 + sum(map(weight, everything)))))
    if not walks:
        most = most_candidates(levels)
        return Workload(most, most, most * _COSTLIEST_TEST, most, 0, 0)
    walker, filters = Walker(levels), []
    for depth, level in enumerate(levels, 1):
        due = []
        if tightened or any(level is group[-1] for group in groups):
            known = mask_of(walker.variables[:depth])
            due = [part for part in pending if not part.variables & ~known]
            pending = [part for part in pending if part.variables & ~known]
        due = due if len(due) < _WALKS else [and_(*due)]
        bounds = [part for part in due if tightened and _is_a_bound(part)]
        weighed = [
            (walker.at(part, depth), _operations(part)) for part in due if part not in bounds
        ]
        filters.append((walker.at(and_(level.test, *bounds), depth), weighed))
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
