"""Shows that a condition over loop variables never holds."""

from mzn_unroll.engines.budget import Budget, OutOfBudgetError
from mzn_unroll.genmodel.expr import FALSE, Expr, variable
from mzn_unroll.genmodel.model import GeneratorModel


def is_impossible(condition: Expr, effort: float) -> bool:
    """False as well if it takes more than that to find out."""
    if condition.is_const:
        return condition is FALSE
    from mzn_unroll.engines.choice import enumerate_bindings

    variables = [part for part in condition.walk() if part.op == "var"]
    free = [var for var in variables if var.variables & condition.variables]
    unused = variable(1 + max((var.value[0] for var in variables), default=0), "", 0, 0)
    try:
        enumerate_bindings(
            GeneratorModel(free or [unused], condition), "scan", Budget(None, 0, effort=effort)
        )
    except OutOfBudgetError:
        return False
    return True
