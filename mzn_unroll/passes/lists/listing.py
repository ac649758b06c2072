"""Sizes a loop up, enumerates it, and proposes the list if that pays."""

from contextlib import suppress
from functools import partial

from mzn_unroll.costs import prices
from mzn_unroll.costs.workload import Workload, count_candidates, estimate, most_candidates
from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.probe import MissingDataError, PendingError, Question
from mzn_unroll.emit.edits import Edit
from mzn_unroll.emit.support import Support
from mzn_unroll.engines.budget import Budget, OutOfBudgetError, TooManyBindingsError
from mzn_unroll.errors import UnrollError
from mzn_unroll.genmodel.expr import MayOverflowError
from mzn_unroll.genmodel.model import Columns
from mzn_unroll.lowering.loop_model import LoopModel, LoopModeller
from mzn_unroll.passes.lists.questions import likely_questions
from mzn_unroll.passes.protocol import Answer, Declined, Findings, Loop, Proposal, Waiting
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.relevance.nests import Layer, nest_from
from mzn_unroll.syntax.tree import Node

_LARGEST_TABLE = 1_000_000
_TABLE_SHARE = 20  # a probe may tabulate one cell for this many candidates
_CONVINCING_HITS = 5


class Listing:
    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.analysis = loop.analysis
        self.options = loop.options
        self.weighs_costs = loop.options.emit == "auto"
        self.found = Findings()

    def answer(self) -> Answer:
        """Tries the whole nest, and then ever fewer of its inner loops."""
        nest = nest_from(self.analysis.relevance, self.loop.site)
        while True:
            try:
                answer = self._for_nest(nest)
            except UnsupportedError as error:
                answer = self._declined(Reason.NOT_EXPRESSIBLE, str(error))
            except MayOverflowError:
                return self._declined(Reason.MAY_OVERFLOW, guards_may_help=False)
            except PendingError as pending:
                likely = likely_questions(self.analysis, self.loop.site)
                return Waiting([*pending.questions, *likely])
            except MissingDataError as error:
                return self._without_data(error.declaration)
            except OutOfBudgetError as error:
                return self._out_of_budget(str(error))
            inner_at_fault = (Reason.NOT_EXPRESSIBLE, Reason.UNDEFINED_DOMAIN)
            if len(nest) == 1 or not (
                isinstance(answer, Declined) and answer.reason in inner_at_fault
            ):
                return answer
            nest = nest[:-1]

    def size_up(self) -> Findings:
        """Counts the candidates of a loop that will not be listed, if its values are at hand."""
        with suppress(UnsupportedError, MayOverflowError, MissingDataError, PendingError):
            self._open([Layer(self.loop.site, [])])
        return self.found

    def _declined(
        self, reason: Reason, particulars: str = "", guards_may_help: bool = True
    ) -> Declined:
        final = not (self.weighs_costs and guards_may_help)
        merged = self.found.merged if final and reason is Reason.TOO_SMALL else ()
        return Declined(reason, particulars, self.found._replace(engine=None, merged=merged), final)

    def _out_of_budget(self, cause: str) -> Declined:
        notice = f"{self.loop.place}: not listed: {cause} (see --time-budget and --max-bindings)"
        self.found = self.found._replace(notices=[notice])
        return self._declined(Reason.OUT_OF_BUDGET, cause)._replace(final=False)

    def _without_data(self, declaration: Node) -> Declined:
        place = self.analysis.program.sources.place(declaration.start)
        cause = Reason.MISSING_DATA.value.format(declaration.text)
        if self.options.emit == "lists":
            raise UnrollError(
                f"{cause}; give it in a data file or with -D, or use --emit guards", place
            )
        notice = f"{place}: {cause}, so the loops that need it get guards, not lists"
        self.found = self.found._replace(notices=[notice])
        return self._declined(Reason.MISSING_DATA, declaration.text)

    def _open(self, nest: list[Layer]) -> LoopModeller:
        lowering = self.analysis.lowering()
        lowering.largest_table = _LARGEST_TABLE // 100
        modeller = LoopModeller(lowering, nest)
        self.found = Findings(
            candidates=None if modeller.outer_levels else count_candidates(modeller.own_levels),
            estimated_candidates=most_candidates(modeller.all_levels),
            merged=[layer.site for layer in nest[1:]],
        )
        return modeller

    def _for_nest(self, nest: list[Layer]) -> Answer:
        reached, modeller = self.loop.reached, self._open(nest)
        most = most_candidates(modeller.all_levels)
        body = self.analysis.relevance.body_matters(nest[-1].site)
        guarded_by_body = len(nest) > 1 or body.can_be_known(False)
        saving = prices.most_to_save(most * reached, guarded_by_body, self._has_costly_test(nest))
        small = self.weighs_costs and saving < prices.WORTH_A_LOOK
        if small and not self.options.explain:
            return self._declined(Reason.TOO_SMALL, guards_may_help=modeller.repeats_unknown)
        affordable = most // _TABLE_SHARE if self.weighs_costs else _LARGEST_TABLE
        modeller.lowering.largest_table = min(_LARGEST_TABLE, affordable)
        loop, tests = modeller.finish()
        keys = modeller.key_levels(loop)
        groups = [*([level] for level in keys), *modeller.levels.values()]
        once = estimate(groups, [*loop.surroundings, *tests], loop.model.static_condition)
        others = [level for b, level in modeller.outer_levels.items() if b not in loop.keys]
        repeats = most_candidates(others)
        work = once.times(repeats * reached)
        lost = list(dict.fromkeys(modeller.weakening.reasons))
        self.found = self.found._replace(
            candidates=count_candidates([*keys, *modeller.own_levels]),
            model=loop.model,
            estimated_candidates=once.candidates,
            estimated_kept=once.kept,
            repeats=repeats,
            weakened_because=lost,
        )
        if small:
            self._enumerate(loop, once, self.options.time_budget)
            return self._declined(Reason.TOO_SMALL, guards_may_help=modeller.repeats_unknown)
        if lost and not loop.narrows:
            return self._declined(Reason.NOT_EXPRESSIBLE, lost[0])
        uncertain = bool(lost) or modeller.repeats_unknown
        if self.weighs_costs and not prices.list_pays(work, loop, once.kept, still_to_find=True):
            return self._does_not_pay(work, uncertain)
        columns = self._enumerate_in_time(loop, once, prices.patience(work))
        if isinstance(columns, Reason):
            return self._declined(columns)
        rows = len(columns[0])
        work = work._replace(kept=repeats * reached * rows)
        if self.weighs_costs and not prices.list_pays(work, loop, rows, still_to_find=False):
            return self._does_not_pay(work, uncertain)
        return Proposal(
            partial(self._write, loop, columns),
            self.found,
            prices.wasted(work),
            partial(self._spot_check, loop, columns),
        )

    def _spot_check(self, loop: LoopModel, columns: Columns, support: Support) -> Question | None:
        from mzn_unroll.passes.lists.spot_check import spot_check

        return spot_check(self.analysis.relevance, loop, columns, f"{support.prefix}spot_")

    def _write(self, loop: LoopModel, columns: Columns, support: Support) -> list[Edit]:
        from mzn_unroll.passes.lists.tables import ListWriter

        return ListWriter(self.analysis, support).write(loop, columns)

    def _has_costly_test(self, nest: list[Layer]) -> bool:
        wheres = [g.where for layer in nest for g in layer.site.loop.generators if g.where]
        return any(
            part.kind == "comprehension" or part.text in self.analysis.names.functions
            for where in wheres
            for part in where.walk()
        )

    def _does_not_pay(self, work: Workload, uncertain: bool) -> Declined:
        saving = prices.wasted(work)
        small = saving < prices.WORTH_A_LOOK and work.kept < work.tried / 10
        return self._declined(
            Reason.TOO_SMALL if small else Reason.TOO_DENSE,
            guards_may_help=uncertain or saving > 2 * prices.WORTH_A_LOOK,
        )

    def _enumerate_in_time(
        self, loop: LoopModel, work: Workload, patience: float
    ) -> Columns | Reason:
        budget = self.options.time_budget
        if not self.weighs_costs or self.options.engine != "auto" or budget <= patience:
            return self._enumerate(loop, work, budget)
        try:
            return self._enumerate(loop, work, patience)
        except TooManyBindingsError:
            raise
        except OutOfBudgetError:
            return Reason.TOO_SLOW_TO_LIST

    def _enumerate(self, loop: LoopModel, work: Workload, seconds: float) -> Columns | Reason:
        from mzn_unroll.engines.choice import enumerate_bindings

        options = self.options
        progress = partial(options.on_progress, self.loop.place) if options.on_progress else None
        budget = Budget(seconds, options.max_bindings, progress)
        if work.hits >= _CONVINCING_HITS and work.kept > 100 * max(options.max_bindings, 1000):
            budget.check(int(work.kept))
        for hazard in loop.hazards:
            try:
                enumerate_bindings(hazard, options.engine, budget.for_rows(0))
            except TooManyBindingsError:
                return Reason.UNDEFINED_DOMAIN
        columns, engine = enumerate_bindings(loop.model, options.engine, budget)
        self.found = self.found._replace(kept=len(columns[0]), engine=engine)
        return columns
