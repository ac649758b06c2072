"""Everything that the analysis knows of one program."""

from collections.abc import Callable, Sequence

from mzn_unroll.analysis.constants import UnsupportedError
from mzn_unroll.analysis.inference import Types
from mzn_unroll.analysis.lowering import Environment, Lowering
from mzn_unroll.analysis.names import Names
from mzn_unroll.analysis.parameters import Known, Parameters
from mzn_unroll.analysis.probe import Prober
from mzn_unroll.analysis.relevance import Relevance
from mzn_unroll.analysis.rules import by_rule
from mzn_unroll.analysis.tabulation import by_probe
from mzn_unroll.analysis.traits import Traits
from mzn_unroll.genmodel.expr import FALSE, TRUE
from mzn_unroll.syntax.program import Program
from mzn_unroll.syntax.tree import Node


class Analysis:
    def __init__(
        self,
        program: Program,
        find_minizinc: Callable[[], str],
        include_folders: Sequence[str],
        probe_seconds: float,
    ) -> None:
        self.program = program
        self.names = Names(program)
        self.types = Types(self.names)
        self.traits = Traits(self.types)
        self.relevance = Relevance(self.traits)
        self.prober = Prober(self.traits, find_minizinc, include_folders, probe_seconds)
        self.parameters = Parameters(self.prober, self._evaluate)

    def lowering(self) -> Lowering:
        return Lowering(self.relevance, self.parameters, by_rule, by_probe)

    def _evaluate(self, node: Node) -> Known:
        # Where the rules fall short it is cheaper to probe the parameter than its definition.
        lowering = Lowering(self.relevance, self.parameters, by_rule, lambda *_: None)
        if any(part.kind == "comprehension" and part.text == "{" for part in node.walk()):
            raise UnsupportedError("a set is defined by a loop")
        value, defined, doubtful = lowering.outcome(node, Environment())
        if defined is not TRUE or doubtful is not FALSE:
            raise UnsupportedError("a parameter may be undefined")
        return Known(value, lowering.inputs)
