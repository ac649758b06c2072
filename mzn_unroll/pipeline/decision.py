"""What is known of one loop, and what has been decided."""

from mzn_unroll.analysis.names import Site
from mzn_unroll.emit.edits import Edit
from mzn_unroll.errors import Place
from mzn_unroll.genmodel.model import GeneratorModel
from mzn_unroll.pipeline.report import LoopReport


class Decision:
    def __init__(self, site: Site, place: Place, reached: float) -> None:
        self.site = site
        self.place = place
        self.reached = reached  # the share of the outer bindings that their lists keep
        self.row = LoopReport(place)
        self.edits: list[Edit] = []
        self.merged: list[Site] = []  # the inner loops that this row covers too
        self.model: GeneratorModel | None = None
        self.estimated_candidates: float | None = None
        self.estimated_kept: float | None = None
        self.repeats = 1  # how often loops further out reach the same bindings
        self.weakened_because: list[str] = []  # why static conditions became dummies
        self.not_listed_because: str | None = None


class NotListedError(Exception):
    """`guards_may_help` is false if the loop is best left exactly as it is."""

    def __init__(self, reason: str, guards_may_help: bool = True) -> None:
        super().__init__(reason)
        self.guards_may_help = guards_may_help
