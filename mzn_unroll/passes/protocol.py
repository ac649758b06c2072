"""What a pass is given, and what it answers."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Protocol

from mzn_unroll.data.probe import Question
from mzn_unroll.emit.edits import Edit
from mzn_unroll.emit.support import Support
from mzn_unroll.errors import Place
from mzn_unroll.genmodel.model import GeneratorModel
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.options import Options
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.semantics.names import Site

Action = Literal["lists", "guards", "unchanged"]


class Loop(NamedTuple):
    site: Site
    place: Place
    reached: float  # the share of the outer bindings that their lists keep
    analysis: Analysis
    options: Options


class Findings(NamedTuple):
    """What a pass learnt on the way, for the report and for `explain`."""

    candidates: int | None = None
    kept: int | None = None
    engine: str | None = None
    model: GeneratorModel | None = None
    estimated_candidates: float | None = None
    estimated_kept: float | None = None
    repeats: int = 1  # how often loops further out reach the same bindings
    weakened_because: Sequence[str] = ()  # why static conditions became dummies
    merged: Sequence[Site] = ()  # the inner loops that the answer settles too
    notices: Sequence[str] = ()


class Proposal(NamedTuple):
    """`write` is called only if the proposal is taken.

    `spot_check` gives a question for MiniZinc. One true cell in the answer cancels the proposal.
    """

    write: Callable[[Support], list[Edit]]
    findings: Findings = Findings()
    saving: float = 0  # in seconds
    spot_check: Callable[[Support], Question | None] | None = None


class Waiting(NamedTuple):
    """The pass is asked again once the probe has answered."""

    questions: Sequence[Question]


class Declined(NamedTuple):
    """`final` says that the loop is best left exactly as it is, so no later pass is asked."""

    reason: Reason
    particulars: str = ""
    findings: Findings = Findings()
    final: bool = False

    @property
    def sentence(self) -> str:
        return self.reason.value.format(self.particulars)


Answer = Proposal | Waiting | Declined


class Pass(Protocol):
    name: Action

    def runs_under(self, options: Options) -> bool: ...

    def consider(self, loop: Loop) -> Answer: ...
