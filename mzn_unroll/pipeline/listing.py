"""Tries to list a loop: sizes it up, enumerates it, and writes the list if that pays."""

from functools import partial

from mzn_unroll.analysis.constants import UnsupportedError
from mzn_unroll.analysis.loop_model import LoopModel, LoopModeller
from mzn_unroll.analysis.nests import Layer, nest_from
from mzn_unroll.analysis.program import Analysis
from mzn_unroll.analysis.workload import Workload, count_candidates, estimate, most_candidates
from mzn_unroll.engines.budget import Budget, TooManyBindingsError
from mzn_unroll.genmodel.expr import Expr, MayOverflowError
from mzn_unroll.genmodel.model import Columns
from mzn_unroll.pipeline import costs
from mzn_unroll.pipeline.decision import Decision, NotListedError
from mzn_unroll.pipeline.options import Options

TOO_SMALL = "the loop is too small for a rewrite to pay"
TOO_DENSE = "too many of the bindings matter for a list to pay"
_LARGEST_TABLE = 1_000_000
_CONVINCING_HITS = 5


class Listing:
    def __init__(self, analysis: Analysis, options: Options, decision: Decision) -> None:
        self.analysis = analysis
        self.options = options
        self.decision = decision
        self.weighs_costs = options.emit == "auto"

    def find(self) -> tuple[LoopModel, Columns]:
        """Raises NotListedError, OutOfBudgetError, MissingDataError or PendingError."""
        nest = nest_from(self.analysis.relevance, self.decision.site)
        while True:
            try:
                return self._find(nest)
            except MayOverflowError:
                raise NotListedError("a value may overflow", guards_may_help=False) from None
            except UnsupportedError as error:
                if len(nest) == 1:
                    raise NotListedError(str(error)) from None
                nest = nest[:-1]

    def _find(self, nest: list[Layer]) -> tuple[LoopModel, Columns]:
        decision = self.decision
        lowering = self.analysis.lowering()
        lowering.largest_table = _LARGEST_TABLE // 100
        modeller = LoopModeller(lowering, nest)
        levels = [*modeller.outer_levels.values(), *modeller.own_levels]
        most = most_candidates(levels)
        decision.merged = [layer.site for layer in nest[1:]]
        guarded_by_body = len(nest) > 1 or self.analysis.relevance.body_matters(
            nest[-1].site
        ).can_be_known(False)
        small = self.weighs_costs and costs.most_to_save(most, guarded_by_body) < costs.WORTH_A_LOOK
        if not modeller.outer_levels:
            decision.row.candidates = count_candidates(levels)
        if small and not self.options.explain:
            raise NotListedError(TOO_SMALL, modeller.repeats_unknown)
        lowering.largest_table = min(_LARGEST_TABLE, most // 20 if self.weighs_costs else most)
        loop, tests = modeller.finish()
        decision.model = loop.model
        keyed = [modeller.outer_levels[binder] for binder in loop.keys]
        work = self._workload(modeller, loop, tests)
        repeats = most_candidates([lv for lv in modeller.outer_levels.values() if lv not in keyed])
        decision.estimated_candidates, decision.estimated_kept = work.tried, work.kept
        decision.row.candidates = count_candidates(
            [*modeller.key_levels(loop), *modeller.own_levels]
        )
        if small:
            raise NotListedError(TOO_SMALL, modeller.repeats_unknown)
        reasons = modeller.weakening.reasons
        if reasons and not loop.narrows:
            raise NotListedError(reasons[0])
        every_time = work.times(repeats)
        if self.weighs_costs and not costs.list_pays(every_time, loop, work.kept, True):
            raise self._does_not_pay(every_time, bool(reasons) or modeller.repeats_unknown)
        columns = self._enumerate(loop, work)
        decision.row.kept = rows = len(columns[0])
        every_time = every_time._replace(kept=repeats * rows)
        if self.weighs_costs and not costs.list_pays(every_time, loop, rows, False):
            raise self._does_not_pay(every_time, bool(reasons) or modeller.repeats_unknown)
        return loop, columns

    @staticmethod
    def _does_not_pay(work: Workload, uncertain: bool) -> NotListedError:
        saving = costs.wasted(work)
        reason = (
            TOO_SMALL if saving < costs.WORTH_A_LOOK and work.kept < work.tried / 10 else TOO_DENSE
        )
        return NotListedError(reason, uncertain or saving > 2 * costs.WORTH_A_LOOK)

    @staticmethod
    def _workload(modeller: LoopModeller, loop: LoopModel, tests: list[Expr]) -> Workload:
        keys = modeller.key_levels(loop)
        groups = [*([level] for level in keys), *modeller.levels.values()]
        return estimate(groups, [*loop.surroundings, *tests], loop.model.static_condition)

    def _enumerate(self, loop: LoopModel, work: Workload) -> Columns:
        from mzn_unroll.engines.choice import enumerate_bindings

        options, decision = self.options, self.decision
        progress = partial(options.on_progress, decision.place) if options.on_progress else None
        budget = Budget(options.time_budget, options.max_bindings, progress)
        if work.hits >= _CONVINCING_HITS and work.kept > 100 * max(options.max_bindings, 1000):
            budget.check(int(work.kept))
        for hazard in loop.hazards:
            try:
                enumerate_bindings(hazard, options.engine, budget.for_rows(0))
            except TooManyBindingsError:
                raise UnsupportedError("a domain may be undefined") from None
        columns, decision.row.engine = enumerate_bindings(loop.model, options.engine, budget)
        return columns
