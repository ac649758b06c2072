"""Puts each loop to the passes, outermost first, and takes their proposals."""

from collections.abc import Sequence, Set
from contextlib import suppress
from functools import cache, partial

from mzn_unroll.costs import prices
from mzn_unroll.costs.expansion import Expansion, Reach
from mzn_unroll.data.probe import Question
from mzn_unroll.emit.edits import Edit, Renderer
from mzn_unroll.emit.support import Support
from mzn_unroll.errors import MissingMiniZincError
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.lowering.expressions import Environment
from mzn_unroll.options import Options
from mzn_unroll.passes.extremes import Extremes
from mzn_unroll.passes.facts import Facts
from mzn_unroll.passes.guards import Guards
from mzn_unroll.passes.hoist import Hoist
from mzn_unroll.passes.linear import Linear
from mzn_unroll.passes.lists import Lists
from mzn_unroll.passes.protocol import Declined, Findings, Loop, Part, Pass, Proposal, Waiting
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.passes.screening import has_fixed_let_constraint, is_output_only, reason_to_keep_all
from mzn_unroll.pipeline.decision import Decision
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Node

PASSES: tuple[Pass, ...] = (Guards(), Extremes(), Facts(), Lists(), Linear(), Hoist())

_MOST_PROBES = 6


class Planner:
    def __init__(self, analysis: Analysis, options: Options, refuted: Set[Node] = frozenset()):
        """`refuted` holds the loops whose rewrite has failed a spot check."""
        self.analysis = analysis
        self.sources = analysis.program.sources
        self.options = options
        self.passes = [
            p for p in PASSES if options.emit in p.emits and p.name not in options.disabled
        ]
        self.expansion = Expansion(analysis)
        self.support = Support(analysis.program, options.checks_data)
        self.decisions: list[Decision] = []
        self.notices: list[str] = []
        self._refuted = refuted
        self._merged: set[Node] = set()  # loops whose generators an outer loop's list has replaced
        self._answers: dict[tuple[Node, str], Proposal | Declined] = {}
        self._moved: dict[Node, Site | None] = {}
        self._has_fixed_let_constraint = cache(partial(has_fixed_let_constraint, analysis.types))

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
        """The loops whose rewrite MiniZinc contradicts."""
        questions = {
            decision.site.loop: question
            for decision in self.decisions
            for proposal in decision.taken.values()
            if proposal.spot_check and (question := proposal.spot_check(self.support))
        }
        with suppress(MissingMiniZincError):
            answers = self.analysis.prober.opinions(
                list(questions.values()), self._rewritten_so_far
            )
            return {loop for loop, cells in zip(questions, answers, strict=True) if any(cells)}
        return set()

    def _decide_all(self, sites: list[Site]) -> tuple[list[Site], list[Question]]:
        waiting: list[Site] = []
        questions: list[Question] = []
        held: set[Node] = set()
        for site in sites:
            outcome = Waiting(()) if site.loop in held else self._decide(site)
            if isinstance(outcome, Waiting):
                waiting.append(site)
                questions += outcome.questions
                held.update(site.loop.walk())  # what becomes of it bears on the loops inside
            elif outcome.taken or site.loop not in self._merged:
                self.notices += outcome.findings.notices
                self.decisions.append(outcome)
        return waiting, questions

    def _decide(self, written: Site) -> Decision | Waiting:
        site, place = self._moved.get(written.loop, written), self.sources.place(written.node.start)
        if site is None or is_output_only(site):
            reason = Reason.OUTPUT_ONLY if site else Reason.IN_A_TABLE
            return Decision(written, place, Findings(), Declined(reason))
        if self._has_fixed_let_constraint(site.item):
            return Decision(site, place, Findings(), Declined(Reason.FIXED_LET_CONSTRAINT))
        if site.loop in self._refuted:
            refusal = Declined(Reason.FAILED_SPOT_CHECK)
            notice = f"{place}: {refusal.sentence}; the loop is left alone. Please report it"
            return Decision(site, place, Findings(notices=[notice]), refusal)
        reach, seconds, is_small = self._size_up(site)
        loop = Loop(
            site,
            place,
            self.analysis,
            self.options,
            self.expansion,
            reach,
            seconds,
            self._merged,
            {},
            Findings(),
        )
        if is_small:
            reason = reason_to_keep_all(self.analysis.relevance, site) or Reason.TOO_SMALL
            return Decision(site, place, Findings(), Declined(reason), seconds=seconds)
        return self._ask_passes(loop)

    def _size_up(self, site: Site) -> tuple[Reach, float, bool]:
        if self.options.emit == "guards" and not self.options.explain:
            return Reach(1, Environment(), 1), 0, False
        guesses, reach = self.expansion.guesses, self.expansion.reach(site)
        seconds = reach.times * self.expansion.seconds(site.node, reach.environment)
        is_known = reach.is_known and guesses == self.expansion.guesses
        return (
            reach,
            seconds,
            self.options.weighs_costs and is_known and seconds < prices.WORTH_A_LOOK,
        )

    def _ask_passes(self, loop: Loop) -> Decision | Waiting:
        site = loop.site
        proposals: dict[Part, Proposal] = {}
        proposers: dict[Part, str] = {}
        refusal: Declined | None = None
        for rewrite in (p for p in self.passes if not (loop.is_merged and p.part == "generators")):
            asked = site.loop, rewrite.name
            answer = self._answers.get(asked) or rewrite.consider(
                loop._replace(proposals=proposals)
            )
            if isinstance(answer, Waiting):
                return answer
            self._answers[asked] = answer
            loop = loop._replace(findings=answer.findings or loop.findings)
            if isinstance(answer, Proposal):
                proposals[rewrite.part], proposers[rewrite.part] = answer, rewrite.name
                continue
            refusal = answer if _says_more(answer, refusal) else refusal
            if answer.final:
                proposals.pop(rewrite.part, None)
        self._note(site, loop.findings, proposals)
        taken = {proposers[part]: proposal for part, proposal in proposals.items()}
        edits = [edit for proposal in taken.values() for edit in proposal.write(self.support)]
        return Decision(
            site,
            loop.place,
            loop.findings,
            refusal or Declined(Reason.TURNED_OFF),
            taken,
            edits,
            loop.seconds,
        )

    def _note(self, site: Site, found: Findings, proposals: dict[Part, Proposal]) -> None:
        """What the loops inside this one need to know."""
        self._merged.update(inner.loop for inner in found.merged)
        for proposal in proposals.values():
            self._moved.update(proposal.moves)
        share = found.kept_share if "generators" in proposals else found.evaluated_share
        if share is not None:
            self.expansion.shares[[site, *found.merged][-1].loop.generators[-1]] = share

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


def _says_more(new: Declined, old: Declined | None) -> bool:
    """A later pass has looked more closely, unless it found nothing that it deals with."""
    return old is None or new.reason is not Reason.NOT_THIS_KIND
