"""The declarations that random loops draw on, with random values."""

LARGEST = 9223372036854775807

DECLARATIONS = """\
enum E = {A, B, C}; enum F = {None} ++ Of(E);
set of int: N = 1..n;
array[N] of var 0..1: x;
array[N] of var bool: b = [x[i] = 1 | i in N];
array[0..2] of var -1..1: y = array1d(0..2, [2 * x[i] - 1 | i in N]);
array[N] of var int: part = [1, x[2], 0];
array[N, 1..2] of var 0..1: g = array2d(N, 1..2, [x[(i + j) mod 3 + 1] | i in N, j in 1..2]);
array[E] of var 0..1: xe = array1d(E, x);
array[N] of var 0.0..1.0: xf = [int2float(x[i]) | i in N];
var opt 0..1: vo; constraint occurs(vo) = b[1] /\\ (b[1] -> deopt(vo) = x[2]);
var set of N: vs; constraint forall(i in N)(i in vs <-> b[i]);
set of int: X = 1..length(x); any: inferred = length(x); array[index_set(x)] of int: like_x = c;
function int: cell(int: u) = c[u] + length(x) - 3;
test near(int: u, int: v) = abs(u - v) <= 1 /\\ c[u] >= 0;
test present(opt int: v) = false;
test present(int: v) = v > 1;
predicate late(var int: v, int: i) = i > 5 -> v = 0;
predicate late(int: v, int: i) = v = i - 1;
test odd(int: u) = let { constraint u > 0; 0..2: v = c[u] } in v = 1;
array[N, 1..2] of var 0..1: masked = array2d(N, 1..2, [if p[i] then 0 else x[j] endif | i in N, j in 1..2]);
predicate within(array[int] of int: a, var int: v) = v <= a[1] - a[3];
predicate linked(int: u, var bool: z) = u mod 2 = 0 -> z;
function int: size(E: v) = 7;
function int: size(set of int: v) = card(v);
function int: twice(int: u) = let { int: d = u + u } in d;
function int: steps(int: u) = if u <= 1 then 0 else 1 + steps(u div 2) endif;
function int: tally(int: u) = count(k in N)(u in t[k]);
function int: share(int: u) = sum(k in N)(c[k] div u);
function var int: picked(int: u) = sum(k in N)((k != u) * x[k]);
"""
MODERN = """\
% The embedded Gecode lacks this one.
predicate float_lin_lt_reif(array[int] of float: a, array[int] of var float: b, float: c, var bool: r) =
  let { var bool: other } in float_lin_le_reif([-k | k in a], b, -c, other) /\\ bool_not(r, other);
type Cell = record(int: at) ++ record(bool: on);
array[N] of Cell: cells = [(at: c[i], on: p[i]) | i in N];
array[N] of tuple(int, int): pairs = [(c[i], i) | i in N];
"""


def prelude(random, modern):
    """`modern` adds what needs MiniZinc 2.7 or later."""

    def some(count, *options):
        return ", ".join(str(random.choice(options)) for _ in range(count))

    sets = ", ".join(f"{{{some(random.randint(0, 3), *range(5))}}}" for _ in range(3))
    extremes = ("infinity", "infinity", LARGEST, LARGEST - 1, -LARGEST, "-infinity")
    values = f"""\
int: n = 3;
int: far = {some(1, *extremes)};
array[N] of int: vast = [{some(1, 1, 2)}, {some(1, *extremes)}, {some(1, 2, 3, LARGEST)}];
set of int: S = {{{some(3, *range(-2, 5))}}};
array[N] of int: c = [{some(3, -1, 0, 0, 1, 2, 3)}];
array[N] of N: next = [{some(3, 1, 2, 3)}];
array[0..3] of int: z = array1d(0..3, [{some(4, 0, 0, 1, 4, 9)}]);
array[-1..1, E] of int: m = array2d(-1..1, E, [{some(9, 0, 0, 1, 2)}]);
array[N, N] of 0..2: q = array2d(N, N, [{some(9, 0, 0, 1, 2)}]);
array[N] of set of int: t = [{sets}];
array[N] of bool: p = [{some(3, "true", "false")}];
array[N] of float: w = [{some(3, 0.0, 0.0, 0.5, 1.0, 2.5, -1.5)}];
array[N] of opt int: o = [{some(2, "<>", 0, 1, 3)}, 2];
array[N] of F: f = [{some(3, "None", "Of(A)", "Of(C)")}];
"""
    return values + DECLARATIONS + MODERN * modern
