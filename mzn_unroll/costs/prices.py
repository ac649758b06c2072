"""When a list pays. The figures are seconds, measured with MiniZinc 2.6.4; only ratios matter."""

from mzn_unroll.costs.workload import Workload
from mzn_unroll.data.literals import Array
from mzn_unroll.lowering.loop_model import LoopModel

_TRY = 0.15e-6  # a binding that a `where` clause rejects
_OPERATION = 0.03e-6  # in a longer clause
_COSTLY_TEST = 5e-6  # a clause with a loop or a call in it, before we have looked inside
_EVALUATE = 2e-6  # a body that turns out to be the identity
_ASSIGN = 0.7e-6  # a variable of a listed row, each time the row is visited
_CELL = 0.8e-6  # a cell of a table: found, written and read
_CHECK = 0.4e-6  # a cell of the data that is checked
_ANALYSIS = 0.01  # planning one loop
WORTH_A_LOOK = 2 * _ANALYSIS
WORTH_A_SPOT_CHECK = 2.0


def most_to_save(candidates: float, guarded_by_body: bool, has_costly_test: bool) -> float:
    return candidates * (_TRY + _EVALUATE * guarded_by_body + _COSTLY_TEST * has_costly_test)


def wasted(work: Workload) -> float:
    in_vain = max(0, 1 - work.kept / work.tried) if work.tried else 0
    generating = max(work.tried * _TRY, work.testing * _OPERATION)
    return generating * in_vain + max(0, work.evaluated - work.kept) * _EVALUATE


def patience(work: Workload) -> float:
    """How long an enumeration may take before MiniZinc would surely have been quicker."""
    return 1 + wasted(work)


def list_pays(work: Workload, loop: LoopModel, rows: float, still_to_find: bool) -> bool:
    """`work` counts every time that the loop is reached, and `rows` each row once."""
    width = len(loop.model.variables) - len(loop.keys)
    checked = sum(len(known.value.cells) for known in loop.inputs if isinstance(known.value, Array))
    cost = work.kept * (width + 1) * _ASSIGN + rows * width * _CELL + checked * _CHECK
    return wasted(work) > (1.5 * cost + _ANALYSIS if still_to_find else cost)
