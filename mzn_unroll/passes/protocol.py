"""What a pass is given, and what it answers."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Literal, NamedTuple, Protocol

from mzn_unroll.costs.expansion import Expansion, Reach
from mzn_unroll.data.probe import Question
from mzn_unroll.emit.edits import Edit
from mzn_unroll.emit.support import Support
from mzn_unroll.errors import Place
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.options import Options
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.tree import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mzn_unroll.lowering.loop_model import LoopModel

# The part of a loop that a pass rewrites. Of the proposals for one part, the last is taken.
Part = Literal["generators", "aggregate", "body"]


class Findings(NamedTuple):
    """What a pass learnt on the way, for later passes, the report and `explain`."""

    candidates: int | None = None
    kept: int | None = None
    engine: str | None = None
    model: "LoopModel | None" = None
    estimated_candidates: float | None = None
    estimated_kept: float | None = None
    evaluated_share: float | None = None  # of the candidates, with the loop as it is written
    repeats: float = 1  # how often loops further out reach the same bindings
    weakened_because: Sequence[str] = ()  # why static conditions became dummies
    merged: Sequence[Site] = ()  # the inner loops whose generators the answer settles too
    notices: Sequence[str] = ()

    @property
    def kept_share(self) -> float | None:
        kept = self.estimated_kept if self.kept is None else self.kept
        candidates = self.candidates or self.estimated_candidates
        return None if kept is None or not candidates else min(1, kept / candidates)


class Proposal(NamedTuple):
    """`write` is called only if the proposal is taken.

    `spot_check` gives a question for MiniZinc. One true cell in the answer cancels the proposal.
    `moves` says where inner loops will stand, or None for one that must then stay as it is.
    """

    action: str  # for the report
    write: Callable[[Support], list[Edit]]
    findings: Findings | None = None
    saving: float = 0  # in seconds
    spot_check: Callable[[Support], Question | None] | None = None
    moves: Mapping[Node, Site | None] = {}
    summary: str = ""  # what was done, in words, if the action does not say enough


class Waiting(NamedTuple):
    """The pass is asked again once the probe has answered."""

    questions: Sequence[Question]


class Declined(NamedTuple):
    """`final` says that this part of the loop is best left as it is, whatever was proposed."""

    reason: Reason
    particulars: str = ""
    findings: Findings | None = None
    final: bool = False

    @property
    def sentence(self) -> str:
        return self.reason.value.format(self.particulars)


Answer = Proposal | Waiting | Declined


class Loop(NamedTuple):
    site: Site
    place: Place
    analysis: Analysis
    options: Options
    expansion: Expansion
    reach: Reach
    seconds: float  # an estimate, for the loop as it is written
    merged: Set[Node]  # the loops whose generators the list of a loop further out has replaced
    proposals: Mapping[Part, Proposal]  # of the passes before this one
    findings: Findings

    @property
    def is_merged(self) -> bool:
        return self.site.loop in self.merged

    @property
    def times(self) -> float:
        """How often it is likely to be expanded, allowing for tests that nobody has sampled."""
        return self.reach.times * self.expansion.doubt(self.site.context)


class Pass(Protocol):
    @property
    def name(self) -> str:
        """As `--disable` takes it."""

    @property
    def part(self) -> Part: ...

    @property
    def emits(self) -> Sequence[str]:
        """The values of `--emit` under which it runs."""

    def consider(self, loop: Loop) -> Answer: ...
