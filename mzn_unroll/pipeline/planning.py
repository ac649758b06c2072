"""Decides, loop by loop, between lists, guards and leaving it alone."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import prod

from mzn_unroll.analysis.conditions import Condition
from mzn_unroll.analysis.constants import UnsupportedError, is_readable
from mzn_unroll.analysis.names import Site
from mzn_unroll.analysis.nests import nest_from
from mzn_unroll.analysis.probe import MissingDataError, PendingError, Question
from mzn_unroll.analysis.program import Analysis
from mzn_unroll.analysis.traits import OBSERVABLE
from mzn_unroll.emit.edits import Edit, Renderer
from mzn_unroll.emit.support import Support
from mzn_unroll.engines.budget import OutOfBudgetError
from mzn_unroll.errors import MissingMiniZincError, UnrollError
from mzn_unroll.genmodel.expr import MayOverflowError
from mzn_unroll.pipeline.decision import Decision, NotListedError
from mzn_unroll.pipeline.listing import TOO_SMALL, Listing
from mzn_unroll.pipeline.options import Options
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Generator, Node

_MOST_PROBES = 6


class Planner:
    def __init__(self, analysis: Analysis, options: Options) -> None:
        self.analysis = analysis
        self.relevance = analysis.relevance
        self.sources = analysis.program.sources
        self.options = options
        self.support = Support(analysis.program)
        self.decisions: dict[Node, Decision] = {}
        self.notices: list[str] = []
        self._shares_kept: dict[object, float] = {}  # by the last generator of each list
        self._merged: set[Node] = set()

    @property
    def edits(self) -> list[Edit]:
        return [edit for decision in self.decisions.values() for edit in decision.edits]

    def plan(self) -> list[Decision]:
        """In rounds: the loops that wait for a value share a probe, and are then tried again."""
        prober = self.analysis.prober
        waiting = list(self.analysis.names.sites.values())
        rounds = 0
        while waiting:
            waiting, questions = self._decide_all(waiting)
            rounds += 1
            if rounds > _MOST_PROBES:
                prober.give_up(questions, "the values would take too many probes")
            elif questions:
                self._probe(questions)
        return sorted(self.decisions.values(), key=lambda decision: decision.site.node.start)

    def _probe(self, questions: list[Question]) -> None:
        try:
            self.analysis.prober.ask(questions, self._rewritten_so_far)
        except MissingMiniZincError as error:
            if self.options.emit == "lists":
                raise
            self.notices.append(f"some values cannot be worked out: {error}")
            self.analysis.prober.give_up(questions, "a value needs MiniZinc, and there is none")

    def _rewritten_so_far(self, items: Sequence[Item]) -> str:
        renderer = Renderer(self.sources, self.edits)
        texts = [f"{renderer.text((item.start, item.end))};" for item in items]
        return "\n".join([*texts, self.support.text_for(items)])

    def _decide_all(self, sites: list[Site]) -> tuple[list[Site], list[Question]]:
        waiting: list[Site] = []
        questions: list[Question] = []
        held: set[Node] = set()
        for site in sites:
            if site.loop in held:
                waiting.append(site)
            elif site.loop not in self._merged:
                try:
                    self.decisions[site.loop] = self._decide(site)
                except PendingError as pending:
                    waiting.append(site)
                    questions += [*pending.questions, *self._likely_questions(site)]
                    held |= {layer.site.loop for layer in nest_from(self.relevance, site)}
        return waiting, questions

    def _likely_questions(self, site: Site) -> Iterator[Question]:
        """The other parameters that the loop will want, so that one probe is enough."""
        analysis = self.analysis
        generators = [g for g in (*site.context, *site.loop.generators) if isinstance(g, Generator)]
        roots = [*(g.domain for g in generators), *_static_nodes(self.relevance.loop_matters(site))]
        for node in (part for root in roots for part in root.walk()):
            is_global = node.kind == "name" and node not in analysis.names.locals
            if is_global and is_readable(analysis.types.of(node)):
                with suppress(UnsupportedError, MissingDataError, MayOverflowError):
                    try:
                        analysis.parameters.named(node)
                    except PendingError as pending:
                        yield from pending.questions

    def _decide(self, site: Site) -> Decision:
        reached = prod(self._shares_kept.get(entry, 1) for entry in site.context)
        decision = Decision(site, self.sources.place(site.node.start), reached)
        decision.row.reason = self._reason_to_leave(site)
        if decision.row.reason is None and (self.options.emit == "guards" or self._list(decision)):
            self._guard(decision)
        if self.options.explain and decision.estimated_candidates is None:
            Listing(self.analysis, self.options, decision).size_up()
        return decision

    def _reason_to_leave(self, site: Site) -> str | None:
        declaration = site.item.node
        notes = [note.text for note in getattr(declaration, "annotations", ())]
        if site.item.kind == "output" or "output_only" in notes:
            return "the loop is only part of the output"
        if self.relevance.has_observable_generators(site.loop):
            return "a generator asserts, traces or is otherwise observable"
        if not self.relevance.loop_matters(site).can_be_known(False):
            has_effects = self.analysis.traits.has(site.loop.body, OBSERVABLE)
            if has_effects and self.relevance.identity(site.call) is not None:
                return "the body asserts, traces or is otherwise observable"
            return "no static condition can rule a binding out"
        return None

    def _list(self, decision: Decision) -> bool:
        """Whether to try guards instead."""
        is_auto = self.options.emit == "auto"
        try:
            loop, columns = Listing(self.analysis, self.options, decision).find()
        except NotListedError as error:
            reason, try_guards = str(error), is_auto and error.guards_may_help
        except OutOfBudgetError as error:
            reason, try_guards = str(error), True
            self.notices.append(
                f"{decision.place}: not listed: {error} (see --time-budget and --max-bindings)"
            )
        except MissingDataError as error:
            reason, try_guards = f"`{error.declaration.text}` has no value", True
            self._report_missing(error.declaration, reason)
        else:
            from mzn_unroll.emit.lists import ListWriter

            decision.edits = ListWriter(self.analysis, self.support).write(loop, columns)
            decision.row.action = "lists"
            candidates = decision.row.candidates or decision.estimated_candidates or 1
            self._shares_kept[loop.runs[-1].generators[-1]] = min(1, len(columns[0]) / candidates)
            self._merged |= {site.loop for site in decision.merged}
            return False
        decision.row.reason = decision.not_listed_because = reason
        decision.row.engine = None
        if not try_guards and reason == TOO_SMALL:
            self._merged |= {site.loop for site in decision.merged}
        else:
            decision.merged = []
        return try_guards

    def _report_missing(self, declaration: Node, cause: str) -> None:
        place = self.sources.place(declaration.start)
        if self.options.emit == "lists":
            raise UnrollError(
                f"{cause}; give it in a data file or with -D, or use --emit guards", place
            )
        self.notices.append(f"{place}: {cause}, so the loops that need it get guards, not lists")

    def _guard(self, decision: Decision) -> None:
        from mzn_unroll.emit.guards import GuardWriter

        try:
            decision.edits = GuardWriter(self.relevance, decision.site).write()
        except UnsupportedError as error:
            decision.row.reason = decision.row.reason or str(error)
        else:
            decision.row.action, decision.row.reason, decision.row.kept = "guards", None, None


def _static_nodes(condition: Condition) -> Iterator[Node]:
    if condition.node and condition.kind in ("holds", "differs", "defined"):
        yield condition.node
    else:
        for part in condition.parts:
            yield from _static_nodes(part)
