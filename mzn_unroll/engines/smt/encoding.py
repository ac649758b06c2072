"""Writes a generator model as a PySMT formula over bit-vectors.

Each term is signed and just wide enough for its interval, so nothing wraps. The formula lives in
an environment of its own, never in PySMT's global one.
"""

import io
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import groupby
from math import prod
from typing import Any

from pysmt.environment import Environment
from pysmt.smtlib.printers import SmtDagPrinter
from pysmt.typing import BOOL

from mzn_unroll.engines.budget import Budget, OutOfBudgetError
from mzn_unroll.genmodel.expr import Expr
from mzn_unroll.genmodel.model import GeneratorModel
from mzn_unroll.genmodel.scalar import evaluator

Term = Any  # PySMT has no type annotations
_ATOMS = ("le", "lt", "eq", "member", "lookup")
_MOST_TERMS = 400_000
_MOST_TABULATED = 2_000_000


def width_of(*exprs: Expr) -> int:
    return max(_bits(end) for expr in exprs for end in (expr.lo, expr.hi))


def _bits(number: int) -> int:
    return (number if number >= 0 else ~number).bit_length() + 1


def symbol_name(var: Expr) -> str:
    plain = "".join(c for c in var.value[1] if c.isascii() and (c.isalnum() or c == "_"))
    return f"v{var.value[0]}_{plain}"


def to_smtlib(model: GeneratorModel, budget: Budget) -> str:
    """Declarations and one assertion."""
    encoder = _Encoder(budget)
    scope = {var: encoder.declare(var, symbol_name(var)) for var in model.variables}
    formula = encoder.make.And(
        encoder.encode(model.condition, _Scope(scope), True), *encoder.limits
    )
    text = io.StringIO()
    for symbol in encoder.symbols:
        text.write(f"(declare-fun {symbol.symbol_name()} {symbol.symbol_type().as_smtlib()})\n")
    text.write("(assert ")
    # The printer's own entry point would cache our formula in the global environment.
    printer = SmtDagPrinter(text)
    printer.names = set()
    root = printer.walk(formula)
    text.write(f"{root}{')' * printer.openings})\n")
    return text.getvalue()


class _Scope:
    def __init__(self, terms: dict[Expr, Term]) -> None:
        self.terms = terms
        self.encoded: dict[tuple[Expr, bool], Term] = {}


class _Encoder:
    def __init__(self, budget: Budget) -> None:
        self.environment = Environment()
        self.make = self.environment.formula_manager
        self.budget = budget
        self.symbols: list[Term] = []
        self.limits: list[Term] = []

    def declare(self, var: Expr, name: str) -> Term:
        symbol = self.make.Symbol(name, self.environment.type_manager.BVType(width_of(var)))
        self.symbols.append(symbol)
        self.limits += [self.le(self.number(var.lo), symbol), self.le(symbol, self.number(var.hi))]
        return symbol

    def free_boolean(self) -> Term:
        self.symbols.append(self.make.Symbol(f"Z{len(self.symbols)}", BOOL))
        return self.symbols[-1]

    def number(self, value: int) -> Term:
        return self.make.SBV(value, _bits(value))

    def resized(self, term: Term, width: int) -> Term:
        own = term.bv_width()
        if term.is_bv_constant():
            return self.make.BV(term.bv_signed_value() % (1 << width), width)
        if own < width:
            return self.make.BVSExt(term, width - own)
        return self.make.BVExtract(term, 0, width - 1) if own > width else term

    def aligned(self, *terms: Term, at_least: int = 1) -> list[Term]:
        width = max(at_least, *(term.bv_width() for term in terms))
        return [self.resized(term, width) for term in terms]

    def le(self, a: Term, b: Term) -> Term:
        return self.make.BVSLE(*self.aligned(a, b))

    def choose(self, condition: Term, a: Term, b: Term) -> Term:
        return self.make.Ite(condition, *self.aligned(a, b))

    def encode(self, expr: Expr, scope: _Scope, positive: bool = False) -> Term:
        """`positive` says that the whole formula can only gain from this part being true."""
        if expr.op == "dummy":
            return scope.terms.get(expr) or scope.terms.setdefault(expr, self.free_boolean())
        if (expr, positive) not in scope.encoded:
            self.check_size()
            if expr.sort == "bool":
                term = self.boolean(expr, scope, positive)
            else:
                term = self.resized(self.integer(expr, scope), width_of(expr))
            scope.encoded[expr, positive] = term
        return scope.encoded[expr, positive]

    def check_size(self) -> None:
        self.budget.check()
        if len(self.make.formulae) > _MOST_TERMS:
            raise OutOfBudgetError("the formula is too large for Z3")

    def boolean(self, expr: Expr, scope: _Scope, positive: bool) -> Term:
        make, op = self.make, expr.op
        if op == "const":
            return make.Bool(expr.value)
        if op == "some" or (op == "exists" and positive):
            witness = self.declare(expr.args[0], f"w{len(self.symbols)}")
            within, body = self.instance(expr, witness, scope, True)
            return make.And(within, body, *([self.free_boolean()] if op == "some" else []))
        if op == "exists":
            return make.Or(make.And(case) for case in self.instances(expr, scope))
        if op in _ATOMS and any(part.sort == "float" for part in expr.walk()):
            return self.tabulated(expr, scope)
        args = [self.encode(arg, scope, positive and op in ("and", "or")) for arg in expr.args]
        if op == "member":
            sets = expr.value.sets
            return self.select(args[0], expr.args[0], sets, lambda row: self.among(args[1], row))
        if op == "lookup":
            return self.select(args[0], expr.args[0], expr.value.cells, make.Bool)
        if op in ("le", "lt", "eq"):
            return {"le": make.BVSLE, "lt": make.BVSLT, "eq": make.Equals}[op](*self.aligned(*args))
        connect = {
            "not": make.Not,
            "and": make.And,
            "or": make.Or,
            "iff": make.Iff,
            "ite": make.Ite,
        }
        return connect[op](*args)

    def integer(self, expr: Expr, scope: _Scope) -> Term:
        make, op, width = self.make, expr.op, width_of(expr)
        if op == "const":
            return self.number(expr.value)
        if op == "var":
            return scope.terms[expr]
        if op == "total":
            zero = make.BV(0, width)
            cases = self.instances(expr, scope)
            return _balanced(
                make.BVAdd, [make.Ite(c, self.resized(t, width), zero) for c, t in cases]
            )
        if op == "least":
            cases = self.instances(expr, scope)
            top = self.number(expr.hi)
            terms = [top, *(self.choose(within, term, top) for within, term in cases)]
            return _balanced(lambda a, b: self.choose(self.le(a, b), a, b), terms)
        args = [self.encode(arg, scope) for arg in expr.args]
        if op in ("add", "mul"):
            # The low bits of these depend only on the low bits of the operands.
            operands = [self.resized(arg, width) for arg in args]
            return _balanced(make.BVAdd if op == "add" else make.BVMul, operands)
        if op == "pow":
            return self.power(self.resized(args[0], width), args[1], expr.args[1])
        if op in ("div", "mod"):
            return self.division(expr, *args)
        if op == "abs":
            return self.magnitude(args[0])
        if op in ("min", "max"):
            return self.choose(self.le(*args), *(args if op == "min" else args[::-1]))
        if op == "lookup":
            cell = lambda value: make.SBV(value, width)  # noqa: E731
            return self.select(args[0], expr.args[0], expr.value.cells, cell)
        assert op == "ite", op
        return self.choose(*args)

    def power(self, base: Term, exponent: Term, interval: Expr) -> Term:
        make = self.make
        factors, square = [], base
        for bit in range(interval.hi.bit_length()):
            if not interval.is_const:
                is_set = make.Equals(make.BVExtract(exponent, bit, bit), make.BV(1, 1))
                factors.append(make.Ite(is_set, square, make.BV(1, base.bv_width())))
            elif interval.value >> bit & 1:
                factors.append(square)
            square = make.BVMul(square, square)
        return reduce(make.BVMul, factors)

    def magnitude(self, term: Term) -> Term:
        wider = self.resized(term, term.bv_width() + 1)
        return self.make.Ite(self.le(self.number(0), term), wider, self.make.BVNeg(wider))

    def division(self, expr: Expr, a: Term, b: Term) -> Term:
        make = self.make
        divide = make.BVUDiv if expr.op == "div" else make.BVURem
        if expr.args[0].lo >= 0 and expr.args[1].lo >= 0:
            return divide(*self.aligned(a, b))
        result = divide(*self.aligned(self.magnitude(a), self.magnitude(b)))
        positive = self.le(self.number(0), a)
        if expr.op == "div":
            positive = make.Iff(positive, self.le(self.number(0), b))
        return make.Ite(positive, result, make.BVNeg(result))

    def select(
        self, offset: Term, interval: Expr, cells: Sequence[Any], encode: Callable[[Any], Term]
    ) -> Term:
        """A binary search over the runs of equal cells."""
        offsets = range(interval.lo, interval.hi + 1)
        starts = [next(run) for _, run in groupby(offsets, key=cells.__getitem__)]

        def search(lo: int, hi: int) -> Term:
            self.check_size()
            if hi - lo == 1:
                return encode(cells[starts[lo]])
            middle = (lo + hi) // 2
            upper = self.le(self.number(starts[middle]), offset)
            return self.make.Ite(upper, search(middle, hi), search(lo, middle))

        return search(0, len(starts))

    def among(self, element: Term, members: Sequence[int]) -> Term:
        ranges = []
        for _, run in groupby(enumerate(members), key=lambda pair: pair[1] - pair[0]):
            self.check_size()
            values = [value for _, value in run]
            lo, hi = self.number(values[0]), self.number(values[-1])
            ranges.append(self.make.And(self.le(lo, element), self.le(element, hi)))
        return self.make.Or(ranges)

    def instance(
        self, binder: Expr, value: Term, scope: _Scope, positive: bool
    ) -> tuple[Term, Term]:
        """Whether the value is within the binder's bounds, and its body at that value."""
        var, lo, hi, body = binder.args
        within = self.make.And(
            self.le(self.encode(lo, scope), value), self.le(value, self.encode(hi, scope))
        )
        return within, self.encode(body, _Scope({**scope.terms, var: value}), positive)

    def instances(self, binder: Expr, scope: _Scope) -> list[tuple[Term, Term]]:
        var = binder.args[0]
        values = (self.make.SBV(value, width_of(var)) for value in range(var.lo, var.hi + 1))
        return [self.instance(binder, value, scope, False) for value in values]

    def tabulated(self, comparison: Expr, scope: _Scope) -> Term:
        """PySMT has no IEEE floats, so their comparisons become tables."""
        free = [var for var in scope.terms if var.variables & comparison.variables]
        if prod(var.size for var in free) > _MOST_TABULATED:
            raise OutOfBudgetError("a comparison of floats is too large for Z3")
        holds = evaluator(comparison, free)

        def given(values: tuple[int, ...]) -> Term:
            var = free[len(values)]
            options = range(var.lo, var.hi + 1)
            if len(values) + 1 == len(free):
                return self.among(scope.terms[var], [v for v in options if holds(*values, v)])
            return self.make.Or(
                self.make.And(self.among(scope.terms[var], [v]), given((*values, v)))
                for v in options
            )

        return given(()) if free else self.make.Bool(holds())


def _balanced(combine: Callable[[Term, Term], Term], terms: list[Term]) -> Term:
    middle = len(terms) // 2
    if not middle:
        return terms[0]
    return combine(_balanced(combine, terms[:middle]), _balanced(combine, terms[middle:]))
