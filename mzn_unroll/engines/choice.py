"""Runs the engine that was asked for, or the one that suits the model."""

from mzn_unroll.engines.budget import Budget, Engine, OutOfBudgetError, TooManyBindingsError
from mzn_unroll.engines.scan.engine import Scan
from mzn_unroll.genmodel.model import Columns, GeneratorModel

# Z3 needs about this long to start and answer an easy question, so a shorter scan always wins.
_Z3_LEAST_SECONDS = 1.0
# Z3 finds about this many bindings a second; the scan, millions.
_Z3_BINDINGS_PER_SECOND = 100
_GLANCE_SECONDS = 1.5
_CONVINCING = 10


def enumerate_bindings(model: GeneratorModel, engine: str, budget: Budget) -> tuple[Columns, str]:
    """The bindings, and the engine that found them."""
    if engine == "z3":
        return _z3(model, budget), "z3"
    scan = Scan(model, budget)
    if engine == "scan":
        return scan.run(budget), "scan"
    engines: dict[str, Engine] = {"scan": lambda _, share: scan.run(share), "z3": _z3}
    scan_fits = scan.seconds < budget.seconds
    if scan.rows > budget.bindings and not scan_fits:
        _confirm_there_are_few(scan, budget)
    if scan.seconds <= _Z3_LEAST_SECONDS + scan.rows / _Z3_BINDINGS_PER_SECOND and scan_fits:
        first, second, seconds = "scan", "z3", max(0.9 * budget.seconds, budget.seconds - 3)
    else:
        # Z3 can stall, so it may not use up the time in which the scan would have finished.
        first, second = "z3", "scan"
        seconds = scan.seconds / 2 if scan_fits else 0.6 * budget.seconds
    try:
        return engines[first](model, budget.at_most(seconds)), first
    except TooManyBindingsError:
        raise
    except OutOfBudgetError:
        return engines[second](model, budget), second


def _confirm_there_are_few(scan: Scan, budget: Budget) -> None:
    """Gives up early if a glance at a small part of the space bears out an estimate of too many."""
    glance = budget.at_most(_GLANCE_SECONDS)
    try:
        scan.run(glance)
    except TooManyBindingsError:
        raise
    except OutOfBudgetError:
        expected = glance.found * scan.seconds / _GLANCE_SECONDS
        if glance.found >= _CONVINCING and expected > 100 * budget.bindings:
            budget.check(int(expected))


def _z3(model: GeneratorModel, budget: Budget) -> Columns:
    from mzn_unroll.engines.smt.engine import enumerate_with_z3

    return enumerate_with_z3(model, budget)
