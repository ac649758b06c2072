"""What became of one loop."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mzn_unroll.emit.edits import Edit
from mzn_unroll.errors import Place
from mzn_unroll.passes.protocol import Declined, Findings, Proposal
from mzn_unroll.pipeline.report import LoopReport
from mzn_unroll.semantics.names import Site


class Decision(NamedTuple):
    site: Site
    place: Place
    findings: Findings
    refusal: Declined | None  # the most telling one
    taken: Mapping[str, Proposal] = {}  # by the name of the pass
    edits: Sequence[Edit] = ()
    seconds: float = 0  # an estimate, for the loop as it is written

    @property
    def action(self) -> str:
        return next((proposal.action for proposal in self.taken.values()), "unchanged")

    @property
    def row(self) -> LoopReport:
        row = LoopReport(self.place)
        row.action, row.passes = self.action, tuple(self.taken)
        row.engine, row.candidates = self.findings.engine, self.findings.candidates
        row.kept = self.findings.kept if row.action in ("lists", "unchanged") else None
        if self.refusal and not self.taken:
            row.reason, row.reason_code = self.refusal.sentence, self.refusal.reason.code
        return row
