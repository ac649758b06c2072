"""What became of one loop."""

from collections.abc import Sequence
from typing import NamedTuple

from mzn_unroll.emit.edits import Edit
from mzn_unroll.errors import Place
from mzn_unroll.passes.protocol import Action, Declined, Findings
from mzn_unroll.pipeline.report import LoopReport
from mzn_unroll.semantics.names import Site


class Decision(NamedTuple):
    site: Site
    place: Place
    findings: Findings
    refusals: Sequence[Declined]  # in the order of the passes
    action: Action = "unchanged"
    edits: Sequence[Edit] = ()

    @property
    def row(self) -> LoopReport:
        row = LoopReport(self.place)
        row.action, row.engine = self.action, self.findings.engine
        row.candidates = self.findings.candidates
        row.kept = None if self.action == "guards" else self.findings.kept
        if self.action == "unchanged":
            row.reason, row.reason_code = self.refusals[0].sentence, self.refusals[0].reason.code
        return row
