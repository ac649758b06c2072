"""Tests a loop's guard as early as it can be, for any data.

before:  forall(i, j in 1..n)(i < j -> x[i] != x[j])
after:   forall(i in 1..n, j in i + 1..n)(x[i] != x[j])
"""

from mzn_unroll.options import Options
from mzn_unroll.passes.protocol import Action, Answer, Declined, Loop, Proposal
from mzn_unroll.passes.reasons import Reason


class Guards:
    name: Action = "guards"

    def runs_under(self, options: Options) -> bool:
        return True

    def consider(self, loop: Loop) -> Answer:
        from mzn_unroll.passes.guards.writer import GuardWriter

        edits = GuardWriter(loop.analysis.relevance, loop.site).write()
        return Declined(edits) if isinstance(edits, Reason) else Proposal(lambda _: edits)
