"""Small random MiniZinc models, dense in the things that a rewrite can get wrong."""

import random
from functools import partial

PREAMBLE = """\
int: n;
enum E;
set of int: S;
set of int: N = 1..n;
array[N] of int: c;
array[-1..1, E] of int: m;
array[N] of set of int: t;
array[N] of bool: p;
array[N] of float: w;
array[1..2] of var 0..1: x;
array[N] of var bool: b;
test near(int: u, int: v) = abs(u - v) <= 1 /\\ c[u] >= 0;
function int: twice(int: u) = let { int: d = u + u } in d;
function int: steps(int: u) = if u <= 1 then 0 else 1 + steps(u div 2) endif;
predicate marked(int: u) = c[u] > 0;
predicate linked(int: u, var bool: z) = u mod 2 = 0 -> z;
"""
CONNECTIVES = ("/\\", "\\/", "->", "<-", "<->", "xor")


def order_matters(array):
    weighted = "sum(k in index_set(a))(k * a[k])"
    return f"(let {{ array[int] of int: a = {array} }} in {weighted} mod 3 = x[1] + x[2])"


class RandomModel:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = iter(f"{letter}{k}" for k in range(1000) for letter in "ijk")
        self.ints, self.enums = [], []

    def pick(self, *options):
        """One of the options; a function is called only if it is the one."""
        option = self.random.choice(options)
        return option() if callable(option) else option

    def chance(self, share):
        return self.random.random() < share

    def data(self):
        some = lambda count, lo, hi: [self.random.randint(lo, hi) for _ in range(count)]  # noqa: E731
        sets = ", ".join(
            "{" + str(some(self.random.randint(0, 3), 0, 4))[1:-1] + "}" for _ in "abc"
        )
        return (
            f"n = 3; E = {{A, B, C}}; S = {{{str(some(3, -2, 4))[1:-1]}}}; c = {some(3, -1, 3)};"
            f"m = array2d(-1..1, E, {some(9, 0, 2)}); t = [{sets}];"
            f"p = {str([bool(bit) for bit in some(3, 0, 1)]).lower()};"
            f"w = {[tenths / 10 for tenths in some(3, 1, 30)]};"
        )

    def variable(self):
        return self.random.choice(self.ints[-3:]) if self.ints else "2"

    def member(self):
        return self.random.choice([*self.enums, *self.enums, "B"])

    def number(self, depth=2):
        if depth == 0 or self.chance(0.45):
            return self.variable() if self.chance(0.75) else str(self.random.randint(0, 4))
        sub = lambda: self.number(depth - 1)  # noqa: E731
        return self.pick(
            lambda: f"({sub()} {self.pick('+', '-', '*')} {sub()})",
            lambda: f"({sub()} {self.pick('+', '-')} {self.pick('1', '2')})",
            lambda: f"({sub()} {self.pick('div', 'mod')} {sub()})",
            lambda: f"c[{sub()}]",
            lambda: f"c[{self.variable()}]",
            lambda: f"m[{sub()}, {self.member()}]",
            lambda: self.pick(
                lambda: f"abs({sub()})",
                lambda: f"(-{sub()})",
                lambda: f"({sub()} ^ 2)",
                lambda: f"{self.pick('min', 'max')}({sub()}, {sub()})",
                lambda: f"{self.pick('twice', 'steps')}({sub()})",
                lambda: f"card({self.set()})",
                lambda: f"bool2int({self.static(0)})",
                lambda: f"if {self.static(0)} then {sub()} else {sub()} endif",
                lambda: self.loop(self.pick("sum", "max"), sub, static=True),
                lambda: f"sum(m[{self.pick('0', '1')}, ..])",
            ),
        )

    def set(self):
        return self.pick(
            "N", "N", "N", "1..n", "1..n", "0..n + 1", "S", "-1..1", "index_set(b)",
            lambda: f"{self.variable()} + 1..n",
            lambda: f"1..{self.number(1)}",
            lambda: f"t[{self.variable()}]",
            lambda: self.pick(
                lambda: f"(N {self.pick('diff', 'union', 'intersect', 'symdiff')} S)",
                lambda: f"{{{self.number(1)}, 2}}",
                lambda: f"{{e | e in N where e != {self.variable()}}}",
            ),
        )  # fmt: skip

    def static(self, depth=1):
        relation = self.pick("=", "=", "!=", "<", "<=", ">", ">=")
        if depth and self.chance(0.3):
            connective = self.pick("/\\", "/\\", "\\/", "->", "<->", "xor")
            return f"({self.static(depth - 1)} {connective} {self.static(depth - 1)})"
        if self.chance(0.65):
            return f"({self.number(self.pick(0, 2))} {relation} {self.number(1)})"
        return self.pick(
            lambda: f"({self.number(1)} in {self.set()})",
            lambda: f"({self.member()} {relation} {self.member()})",
            lambda: f"p[{self.number(1)}]",
            lambda: f"(not {self.static(0)})",
            lambda: f"near({self.number(1)}, {self.number(1)})",
            lambda: f"(w[{self.variable()}] * 2 {relation} w[{self.variable()}] + 0.3)",
            lambda: f"(({self.set()}) {self.pick('subset', '=')} ({self.set()}))",
            lambda: self.loop(self.pick("forall", "exists"), lambda: self.static(0), static=True),
        )

    def dynamic(self):
        return self.pick(
            lambda: f"b[{self.variable()}]",
            lambda: f"b[{self.variable()}]",
            lambda: f"(not b[{self.number(1)}])",
            lambda: f"(x[1] + x[2] {self.pick('=', '!=', '<')} {self.number(1)})",
            lambda: f"(x[{self.variable()}] = 1)",
            lambda: f"(x[{self.pick('1', '2')}] + c[{self.number(1)}] > 1)",
            lambda: f"({self.number(1)} * x[1] - x[{self.number(1)}] < {self.number(1)})",
        )

    def condition(self, depth=2):
        if depth == 0:
            return self.pick(self.static, self.dynamic, self.dynamic)
        sub = partial(self.condition, depth - 1)
        otherwise = partial(self.pick, "true", "false", sub)
        return self.pick(
            lambda: f"({self.static()} -> {sub()})",
            lambda: self.guarded_hazard(sub),
            lambda: f"({self.static()} /\\ {sub()})",
            lambda: f"({self.static()} \\/ {sub()})",
            lambda: f"({self.static()} /\\ {self.dynamic()} -> {sub()})",
            lambda: f"({sub()} {self.pick(*CONNECTIVES)} {sub()})",
            lambda: f"(not {sub()})",
            lambda: f"if {self.pick(self.static, sub)} then {sub()} else {otherwise()} endif",
            lambda: self.boolean_loop(depth - 1),
            lambda: self.pick(
                lambda: self.let(sub),
                lambda: self.compared_loop(depth - 1),
                lambda: f"linked({self.number(1)}, {sub()})",
                lambda: f"(marked({self.number(1)}) -> {sub()})",
                lambda: self.asserted(sub),
            ),
        )  # fmt: skip

    def asserted(self, body):
        return f'assert({self.number(1)} < 4, "checked", {body()})'

    def guarded_hazard(self, body):
        """The guard fails just where the rest would assert, or be undefined."""
        var = self.variable()
        hazard = self.pick(
            lambda: f'assert({var} < 3, "checked", {body()})',
            f"b[c[{var} + 1]]",
            f"(x[1] + c[{var} + 1] > 1)",
        )
        hazard = self.pick(hazard, f"(not {hazard})", f"({hazard} \\/ b[1])")
        return self.pick(
            f"({var} < 3 -> {hazard})",
            f"({var} < 3 /\\ {hazard})",
            f"({var} >= 3 \\/ {hazard})",
            f"if {var} < 3 then {hazard} else {self.pick('true', 'false')} endif",
        )

    def term(self, identity, depth):
        def unknown():
            return self.pick("x[1]", f"x[{self.variable()}]", f"bool2int({self.dynamic()})")

        return self.pick(
            lambda: f"{self.number(1)} * {unknown()}",
            lambda: f"bool2int({self.static()}) * {unknown()}",
            lambda: f"if {self.static()} then {unknown()} else {identity} endif",
            lambda: f"if {self.static()} then {identity} else {self.number(1)} endif",
            lambda: f"bool2int({self.condition(depth)})",
            lambda: f"{self.number(1)} * {unknown()} + {self.pick('0', lambda: self.number(1))}",
            lambda: self.numeric_loop(depth - 1) if depth > 0 else unknown(),
            lambda: self.let(lambda: f"{self.number(1)} * {unknown()}"),
        )

    def let(self, body):
        name, value = next(self.names), self.number()
        self.ints.append(name)
        text = f"(let {{ {self.pick('int', 'int', '0..3')}: {name} = {value} }} in {body()})"
        self.ints.pop()
        return text

    def generator(self, static, is_first):
        names = [next(self.names) for _ in range(self.pick(1, 1, 2))]
        kind = self.pick(*["set"] * 7, "enum", "array", "set" if is_first else "assignment")
        if kind == "enum":
            text = f"{', '.join(names)} in {self.pick('E', 'E', 'B..C')}"
        elif kind == "assignment":
            names = names[:1]
            text = f"{names[0]} = {self.number(1)}"
        else:
            arrays = ("c", "[3, 1, 3]", lambda: f"[{self.variable()}, 1]")
            text = f"{', '.join(names)} in {self.pick(*arrays) if kind == 'array' else self.set()}"
        (self.enums if kind == "enum" else self.ints).extend(names)
        if self.chance(0.3):
            dynamic = not static and self.chance(0.2)
            text += f" where {self.condition(1) if dynamic else self.static()}"
        return text

    def loop(self, aggregate, body, static=False):
        ints, enums = list(self.ints), list(self.enums)
        count = 1 if len(ints) > 1 else self.pick(1, 1, 2)
        generators = ", ".join(self.generator(static, not place) for place in range(count))
        text = body()
        self.ints, self.enums = ints, enums
        if aggregate in ("[]", "{}"):
            return f"{aggregate[0]}{text} | {generators}{aggregate[1]}"
        return self.pick(
            f"{aggregate}({generators})({text})", f"{aggregate}([{text} | {generators}])"
        )

    def boolean_loop(self, depth):
        aggregate = self.pick("forall", "forall", "forall", "exists", "exists", "xorall", "iffall")
        return self.loop(aggregate, lambda: self.condition(depth))

    def numeric_loop(self, depth):
        return self.pick(
            lambda: self.loop("sum", lambda: self.term(0, depth)),
            lambda: self.loop("sum", lambda: self.term(0, depth)),
            lambda: self.loop("count", lambda: self.condition(depth)),
            lambda: self.loop("product", lambda: f"if {self.static()} then 1 - x[1] else 1 endif"),
        )

    def compared_loop(self, depth=1):
        return f"({self.numeric_loop(depth)} {self.pick('=', '<=', '>', '!=')} {self.number(0)})"

    def plain_loop(self):
        elements = self.loop(self.pick("[]", "[]", "{}"), lambda: self.number(1), static=True)
        return order_matters(f"[v | v in {elements}]")

    def join(self):
        key = self.pick("c[q]", "c[q] + 1", "c[q + 1]", "q mod 2", "abs(q)")
        domains = f"r in {self.set()}, q in {self.pick(self.set, 'c')}"
        return order_matters(f"[10 * r + q | {domains} where {key} = r]")

    def text(self):
        loop = self.pick(
            *[lambda: self.boolean_loop(2), lambda: self.boolean_loop(1), self.compared_loop] * 3,
            self.plain_loop,
            self.join,
        )
        constraint = self.pick(
            loop, loop, f"not {loop}", f"x[2] = 1 <-> {loop}", f"b[1] \\/ {loop}"
        )
        return f"{PREAMBLE}constraint {constraint};\nsolve satisfy;\n"
