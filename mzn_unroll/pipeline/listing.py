"""Tries to list a loop: sizes it up, enumerates it, and writes the list if that pays."""

from contextlib import suppress
from functools import partial

from mzn_unroll.analysis.constants import UnsupportedError
from mzn_unroll.analysis.loop_model import LoopModel, LoopModeller
from mzn_unroll.analysis.nests import Layer, nest_from
from mzn_unroll.analysis.probe import MissingDataError, PendingError
from mzn_unroll.analysis.program import Analysis
from mzn_unroll.analysis.workload import Workload, count_candidates, estimate, most_candidates
from mzn_unroll.engines.budget import Budget, OutOfBudgetError, TooManyBindingsError
from mzn_unroll.genmodel.expr import MayOverflowError
from mzn_unroll.genmodel.model import Columns
from mzn_unroll.pipeline import costs
from mzn_unroll.pipeline.decision import Decision, NotListedError
from mzn_unroll.pipeline.options import Options

TOO_SMALL = "the loop is too small for a rewrite to pay"
TOO_DENSE = "too many of the bindings matter for a list to pay"
_LARGEST_TABLE = 1_000_000
_TABLE_SHARE = 20  # a probe may tabulate one cell for this many candidates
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

    def size_up(self) -> None:
        """Counts the candidates of a loop that will not be listed, if its values are at hand."""
        with suppress(UnsupportedError, MayOverflowError, MissingDataError, PendingError):
            self._open([Layer(self.decision.site, [])])

    def _open(self, nest: list[Layer]) -> LoopModeller:
        lowering = self.analysis.lowering()
        lowering.largest_table = _LARGEST_TABLE // 100
        modeller = LoopModeller(lowering, nest)
        self.decision.estimated_candidates = most_candidates(modeller.all_levels)
        if not modeller.outer_levels:
            self.decision.row.candidates = count_candidates(modeller.own_levels)
        return modeller

    def _find(self, nest: list[Layer]) -> tuple[LoopModel, Columns]:
        decision, modeller = self.decision, self._open(nest)
        decision.merged = [layer.site for layer in nest[1:]]
        most = most_candidates(modeller.all_levels)
        body = self.analysis.relevance.body_matters(nest[-1].site)
        guarded_by_body = len(nest) > 1 or body.can_be_known(False)
        saving = costs.most_to_save(
            most * decision.reached, guarded_by_body, self._has_costly_test(nest)
        )
        small = self.weighs_costs and saving < costs.WORTH_A_LOOK
        if small and not self.options.explain:
            raise NotListedError(TOO_SMALL, modeller.repeats_unknown)
        affordable = most // _TABLE_SHARE if self.weighs_costs else _LARGEST_TABLE
        modeller.lowering.largest_table = min(_LARGEST_TABLE, affordable)
        loop, tests = modeller.finish()
        keys = modeller.key_levels(loop)
        groups = [*([level] for level in keys), *modeller.levels.values()]
        once = estimate(groups, [*loop.surroundings, *tests], loop.model.static_condition)
        others = [level for b, level in modeller.outer_levels.items() if b not in loop.keys]
        repeats = most_candidates(others)
        work = once.times(repeats * decision.reached)
        decision.model, decision.repeats = loop.model, repeats
        decision.weakened_because = lost = list(dict.fromkeys(modeller.weakening.reasons))
        decision.estimated_candidates, decision.estimated_kept = once.candidates, once.kept
        decision.row.candidates = count_candidates([*keys, *modeller.own_levels])
        if small:
            decision.row.kept = len(self._enumerate(loop, once, self.options.time_budget)[0])
            raise NotListedError(TOO_SMALL, modeller.repeats_unknown)
        if lost and not loop.narrows:
            raise NotListedError(lost[0])
        uncertain = bool(lost) or modeller.repeats_unknown
        if self.weighs_costs and not costs.list_pays(work, loop, once.kept, still_to_find=True):
            raise self._does_not_pay(work, uncertain)
        columns = self._enumerate_in_time(loop, once, costs.patience(work))
        decision.row.kept = rows = len(columns[0])
        work = work._replace(kept=repeats * decision.reached * rows)
        if self.weighs_costs and not costs.list_pays(work, loop, rows, still_to_find=False):
            raise self._does_not_pay(work, uncertain)
        return loop, columns

    def _has_costly_test(self, nest: list[Layer]) -> bool:
        wheres = [g.where for layer in nest for g in layer.site.loop.generators if g.where]
        return any(
            part.kind == "comprehension" or part.text in self.analysis.names.functions
            for where in wheres
            for part in where.walk()
        )

    @staticmethod
    def _does_not_pay(work: Workload, uncertain: bool) -> NotListedError:
        saving = costs.wasted(work)
        reason = (
            TOO_SMALL if saving < costs.WORTH_A_LOOK and work.kept < work.tried / 10 else TOO_DENSE
        )
        return NotListedError(reason, uncertain or saving > 2 * costs.WORTH_A_LOOK)

    def _enumerate_in_time(self, loop: LoopModel, work: Workload, patience: float) -> Columns:
        budget = self.options.time_budget
        if not self.weighs_costs or self.options.engine != "auto" or budget <= patience:
            return self._enumerate(loop, work, budget)
        try:
            return self._enumerate(loop, work, patience)
        except TooManyBindingsError:
            raise
        except OutOfBudgetError:
            raise NotListedError("listing would take longer than it saves") from None

    def _enumerate(self, loop: LoopModel, work: Workload, seconds: float) -> Columns:
        from mzn_unroll.engines.choice import enumerate_bindings

        options, decision = self.options, self.decision
        progress = partial(options.on_progress, decision.place) if options.on_progress else None
        budget = Budget(seconds, options.max_bindings, progress)
        if work.hits >= _CONVINCING_HITS and work.kept > 100 * max(options.max_bindings, 1000):
            budget.check(int(work.kept))
        for hazard in loop.hazards:
            try:
                enumerate_bindings(hazard, options.engine, budget.for_rows(0))
            except TooManyBindingsError:
                raise UnsupportedError("a domain may be undefined") from None
        columns, decision.row.engine = enumerate_bindings(loop.model, options.engine, budget)
        return columns
