"""Enumerates bindings with Z3, one box of the space at a time."""

import threading
from typing import Any

import z3

from mzn_unroll.engines.budget import Budget, OutOfBudgetError
from mzn_unroll.engines.smt.encoding import symbol_name, to_smtlib, width_of
from mzn_unroll.genmodel.model import Columns, GeneratorModel, to_columns

# A box with more solutions than this is halved, so blocking clauses never pile up.
_MOST_BLOCKED = 256

Row = tuple[int, ...]
Box = list[tuple[int, int]]


def enumerate_with_z3(model: GeneratorModel, budget: Budget) -> Columns:
    search = _Search(model, budget)
    rows: list[Row] = []
    pending: list[tuple[Box, list[Row]]] = [([(var.lo, var.hi) for var in model.variables], [])]
    while pending:
        box, known = pending.pop()
        if search.exhaust(box, known, len(rows)):
            rows += known
        else:
            pending += _halves(box, known)
    budget.check_size(len(rows))
    return to_columns(sorted(rows), len(model.variables))


def _halves(box: Box, known: list[Row]) -> list[tuple[Box, list[Row]]]:
    axis = max(range(len(box)), key=lambda axis: box[axis][1] - box[axis][0])
    lo, hi = box[axis]
    middle = (lo + hi) // 2
    return [
        ([*box[:axis], (a, b), *box[axis + 1 :]], [row for row in known if a <= row[axis] <= b])
        for a, b in ((middle + 1, hi), (lo, middle))
    ]


class _Search:
    def __init__(self, model: GeneratorModel, budget: Budget) -> None:
        # PySMT's own solver class would share Z3's global context with the caller's threads.
        self.context = z3.Context()
        self.budget = budget
        # One solver for all the boxes keeps what it has learnt about the formula.
        self.solver = z3.SolverFor("QF_FD", ctx=self.context)
        self.solver.set("ctrl_c", threading.current_thread() is threading.main_thread())
        self.solver.add(z3.parse_smt2_string(to_smtlib(model, budget), ctx=self.context))
        self.symbols = [
            z3.BitVec(symbol_name(var), width_of(var), self.context) for var in model.variables
        ]

    def exhaust(self, box: Box, known: list[Row], found_elsewhere: int) -> bool:
        """Adds the box's solutions to `known`, and says whether those are all."""
        self.solver.push()
        try:
            return self._exhaust(box, known, found_elsewhere)
        finally:
            self.solver.pop()

    def _exhaust(self, box: Box, known: list[Row], found_elsewhere: int) -> bool:
        solver = self.solver
        for symbol, (lo, hi) in zip(self.symbols, box, strict=True):
            solver.add(symbol >= lo, symbol <= hi)
        solver.add(*map(self._blocking_clause, known))
        while len(known) < _MOST_BLOCKED:
            self.budget.check(found_elsewhere + len(known))
            solver.set("timeout", max(1, int(min(self.budget.seconds_left, 1e6) * 1000)))
            answer = solver.check()
            if answer == z3.unsat:
                return True
            if answer != z3.sat and "keyboard" in solver.reason_unknown():
                raise KeyboardInterrupt
            if answer != z3.sat:
                raise OutOfBudgetError("the enumeration ran out of time")
            values = solver.model()
            known.append(tuple(values.eval(s, True).as_signed_long() for s in self.symbols))
            solver.add(self._blocking_clause(known[-1]))
        return False

    def _blocking_clause(self, row: Row) -> Any:
        return z3.Or([symbol != value for symbol, value in zip(self.symbols, row, strict=True)])
