"""Everything that the analysis knows of one program."""

from collections.abc import Callable, Sequence
from functools import cached_property

from mzn_unroll.data.glances import Glances, NoValues
from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.parameters import Known, Parameters
from mzn_unroll.data.probe import Prober
from mzn_unroll.genmodel.expr import FALSE, TRUE
from mzn_unroll.lowering.approximation import roughly
from mzn_unroll.lowering.expressions import Environment, Lowering
from mzn_unroll.lowering.operators import by_rule
from mzn_unroll.lowering.tabulation import by_probe
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.semantics.callers import Callers
from mzn_unroll.semantics.effects import Effects
from mzn_unroll.semantics.inference import Types
from mzn_unroll.semantics.names import Call, Names
from mzn_unroll.syntax.program import Program
from mzn_unroll.syntax.tree import Function, Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mzn_unroll.semantics.fixings import Fixings


class Analysis:
    def __init__(
        self,
        program: Program,
        find_minizinc: Callable[[], str],
        include_folders: Sequence[str],
        probe_seconds: float | None,
        follows_calls: bool = True,
    ) -> None:
        self._follows_calls = follows_calls
        self.program = program
        self.names = Names(program)
        self.types = Types(self.names)
        self.effects = Effects(self.types)
        self.relevance = Relevance(self.effects)
        self.prober = Prober(self.effects, find_minizinc, include_folders, probe_seconds)
        self.callers = Callers(self.types)
        self.parameters = Parameters(
            self.prober, lambda node: self._evaluate(self.parameters, node)
        )
        self._glances = Glances(self.prober, lambda node: self._evaluate(self._glances, node))

    @cached_property
    def fixings(self) -> "Fixings":
        from mzn_unroll.semantics.fixings import Fixings

        return Fixings(self.effects)

    def lowering(self, relevance: Relevance | None = None) -> Lowering:
        relevance = relevance or self.relevance
        return Lowering(relevance, self.parameters, by_rule, by_probe, self._all_calls)

    def glancing(self, relevance: Relevance | None = None) -> Lowering:
        """For estimates only: see `Glances`."""
        calls = self.callers.seen if self._follows_calls else lambda _: ()
        return Lowering(relevance or self.relevance, self._glances, by_rule, roughly, calls)

    def without_data(self) -> Lowering:
        """It knows no global's value, so what it shows holds for any data."""
        return Lowering(
            self.relevance, NoValues(self.prober, self._glances.named), by_rule, _no_probe
        )

    def _all_calls(self, function: Function) -> Sequence[Call]:
        is_sure = self._follows_calls and self.callers.are_all(function)
        return self.callers.seen(function) if is_sure else ()

    def _evaluate(self, parameters: Parameters, node: Node) -> Known:
        # Where the rules fall short it is cheaper to probe the parameter than its definition.
        otherwise = roughly if parameters is self._glances else _no_probe
        lowering = Lowering(self.relevance, parameters, by_rule, otherwise)
        if any(part.kind == "comprehension" and part.text == "{" for part in node.walk()):
            raise UnsupportedError("a set is defined by a loop")
        value, defined, doubtful = lowering.outcome(node, Environment())
        if defined is not TRUE or doubtful is not FALSE:
            raise UnsupportedError("a parameter may be undefined")
        return Known(value, lowering.inputs)


def _no_probe(*_: object) -> None:
    return None
