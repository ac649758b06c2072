"""Puts each loop to the passes, and takes a proposal."""

from collections.abc import Sequence, Set
from contextlib import suppress
from math import prod

from mzn_unroll.costs import prices
from mzn_unroll.data.probe import Question
from mzn_unroll.emit.edits import Edit, Renderer
from mzn_unroll.emit.support import Support
from mzn_unroll.errors import MissingMiniZincError
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.options import Options
from mzn_unroll.passes.guards import Guards
from mzn_unroll.passes.lists import Lists
from mzn_unroll.passes.lists.listing import Listing
from mzn_unroll.passes.protocol import Declined, Findings, Loop, Pass, Proposal, Waiting
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.passes.screening import reason_to_leave
from mzn_unroll.pipeline.decision import Decision
from mzn_unroll.relevance.nests import nest_from
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Node

PASSES: tuple[Pass, ...] = (Lists(), Guards())

_MOST_PROBES = 6


class Planner:
    def __init__(self, analysis: Analysis, options: Options, refuted: Set[Node] = frozenset()):
        """`refuted` holds the loops whose rewrite has failed a spot check."""
        self._refuted = refuted
        self._taken: dict[Node, Proposal] = {}
        self.analysis = analysis
        self.sources = analysis.program.sources
        self.options = options
        self.passes = [found for found in PASSES if found.runs_under(options)]
        self.support = Support(analysis.program)
        self.decisions: list[Decision] = []
        self.notices: list[str] = []
        self._shares_kept: dict[object, float] = {}  # by the last generator of each list
        self._settled: set[Node] = set()

    @property
    def edits(self) -> list[Edit]:
        return [edit for decision in self.decisions for edit in decision.edits]

    def plan(self) -> list[Decision]:
        """In rounds: the loops that wait for a value share a probe, and are then tried again."""
        waiting = list(self.analysis.names.sites.values())
        rounds = 0
        while waiting:
            waiting, questions = self._decide_all(waiting)
            rounds += 1
            if rounds > _MOST_PROBES:
                self.analysis.prober.give_up(questions, "the values would take too many probes")
            elif questions:
                self._probe(questions)
        return sorted(self.decisions, key=lambda decision: decision.site.node.start)

    def spot_check(self) -> set[Node]:
        """The loops whose rewrite MiniZinc contradicts, if asking it is cheap by comparison."""
        prober = self.analysis.prober
        saving = sum(proposal.saving for proposal in self._taken.values())
        if not self.options.spot_check or not (prober.runs or saving > prices.WORTH_A_SPOT_CHECK):
            return set()
        questions = {
            loop: question
            for loop, proposal in self._taken.items()
            if proposal.spot_check and (question := proposal.spot_check(self.support))
        }
        with suppress(MissingMiniZincError):
            answers = prober.opinions(list(questions.values()), self._rewritten_so_far)
            return {loop for loop, cells in zip(questions, answers, strict=True) if any(cells)}
        return set()

    def _decide_all(self, sites: list[Site]) -> tuple[list[Site], list[Question]]:
        waiting: list[Site] = []
        questions: list[Question] = []
        held: set[Node] = set()
        for site in sites:
            if site.loop in held:
                waiting.append(site)
            elif site.loop not in self._settled:
                reached = prod(self._shares_kept.get(entry, 1) for entry in site.context)
                place = self.sources.place(site.node.start)
                loop = Loop(site, place, reached, self.analysis, self.options)
                outcome = self._decide(loop)
                if isinstance(outcome, Waiting):
                    waiting.append(site)
                    questions += outcome.questions
                    held |= {layer.site.loop for layer in nest_from(self.analysis.relevance, site)}
                else:
                    self._record(loop, outcome)
        return waiting, questions

    def _decide(self, loop: Loop) -> Decision | Waiting:
        if reason := reason_to_leave(self.analysis.relevance, loop.site):
            return Decision(loop.site, loop.place, Findings(), [Declined(reason)])
        if loop.site.loop in self._refuted:
            refusal = Declined(Reason.FAILED_SPOT_CHECK)
            notice = f"{loop.place}: {refusal.sentence}; the loop is left alone. Please report it"
            return Decision(loop.site, loop.place, Findings(notices=[notice]), [refusal])
        refusals: list[Declined] = []
        for rewrite in self.passes:
            answer = rewrite.consider(loop)
            if isinstance(answer, Waiting):
                return answer
            if isinstance(answer, Proposal):
                findings = refusals[0].findings if refusals else answer.findings
                edits = answer.write(self.support)
                self._taken[loop.site.loop] = answer
                return Decision(loop.site, loop.place, findings, refusals, rewrite.name, edits)
            refusals.append(answer)
            if answer.final:
                break
        return Decision(loop.site, loop.place, refusals[0].findings, refusals)

    def _record(self, loop: Loop, decision: Decision) -> None:
        found = decision.findings
        self.notices += found.notices
        self._settled |= {site.loop for site in found.merged}
        if decision.action == "lists":
            share = (found.kept or 0) / (found.candidates or found.estimated_candidates or 1)
            innermost = [loop.site, *found.merged][-1]
            self._shares_kept[innermost.loop.generators[-1]] = min(1, share)
        if self.options.explain and found.estimated_candidates is None:
            decision = decision._replace(findings=Listing(loop).size_up())
        self.decisions.append(decision)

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
