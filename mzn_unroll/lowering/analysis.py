"""Everything that the analysis knows of one program."""

from collections.abc import Callable, Sequence

from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.parameters import Known, Parameters
from mzn_unroll.data.probe import Prober
from mzn_unroll.genmodel.expr import FALSE, TRUE
from mzn_unroll.lowering.expressions import Environment, Lowering
from mzn_unroll.lowering.operators import by_rule
from mzn_unroll.lowering.tabulation import by_probe
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.semantics.effects import Effects
from mzn_unroll.semantics.inference import Types
from mzn_unroll.semantics.names import Names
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
        self.effects = Effects(self.types)
        self.relevance = Relevance(self.effects)
        self.prober = Prober(self.effects, find_minizinc, include_folders, probe_seconds)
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
