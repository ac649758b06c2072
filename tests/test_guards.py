"""What `--emit guards` writes."""

import pytest
from support import EXAMPLES, solutions

from mzn_unroll import rewrite

DECLARATIONS = """\
int: n; enum E; set of int: S; set of int: N = 1..n;
array[N] of int: c; array[N] of var 0..1: x; array[E] of var 0..1: y;
"""
DATA = "n = 3; E = {A, B, C}; S = {1, 3}; c = [2, 0, 2];"
REWRITES = {
    r"forall(i, j in 1..n)(i < j -> x[i] != x[j])": r"forall(i in 1..n, j in i + 1..n)(x[i] != x[j])",
    r"forall(i, j in N where j <= i - 1)(x[i] <= x[j])": r"forall(i in N, j in 1..i - 1)(x[i] <= x[j])",
    r"forall(i, j in S where c[i] > 0)(x[i] <= x[j])": r"forall(i in S where c[i] > 0, j in S)(x[i] <= x[j])",
    r"forall(i, j in N)(j = i + 1 -> x[i] <= x[j])": r"forall(i in N, j = i + 1 where j in N)(x[i] <= x[j])",
    r"forall(i, j in N)(j = c[i + 1] -> x[j] = 1)": r"forall(i in N where c[i + 1] in N, j = c[i + 1])(x[j] = 1)",
    r"forall(i in N)(c[i] = 0 \/ x[i] = 1)": r"forall(i in N where c[i] != 0)(x[i] = 1)",
    r"forall(i in N)(c[i + 1] = 0 \/ x[i] = 1)": r"forall(i in N where not (c[i + 1] = 0))(x[i] = 1)",
    r"forall(i in N)(c[i] > 0 /\ x[1] = 1 -> x[i] = 1)": r"forall(i in N where c[i] > 0)(x[1] = 1 -> x[i] = 1)",
    r"forall(i in N)(not (x[i] = 1 /\ c[i] = 0))": r"forall(i in N where c[i] = 0)(not (x[i] = 1 /\ c[i] = 0))",
    r"exists([c[i] > 0 /\ x[i] = 1 | i in N])": r"exists([x[i] = 1 | i in N where c[i] > 0])",
    r"sum(i in N)(bool2int(c[i] = 2) * x[i]) = 1": r"sum(i in N where c[i] = 2)(x[i]) = 1",
    r"sum(i in N)(c[i] * x[i]) = 2": r"sum(i in N where c[i] != 0)(c[i] * x[i]) = 2",
    r"forall(e, f in E)(e <= f -> y[e] <= y[f])": r"forall(e in E, f in e..max(E))(y[e] <= y[f])",
    r"forall(e in E)(if e != B then y[e] = 1 endif)": r"forall(e in E where e != B)(y[e] = 1)",
    r"forall(i in N)(let { int: d = c[i] } in d > 0 -> x[i] = 1)": (
        r"forall(i in N where let { int: d = c[i] } in d > 0)(let { int: d = c[i] } in d > 0 -> x[i] = 1)"
    ),
    "forall(i in N)(c[i] > 0 /* heavy */ -> x[i] = 1)": "forall(i in N where c[i] > 0)(/* heavy */ x[i] = 1)",
}


@pytest.mark.parametrize(("before", "after"), REWRITES.items())
def test_rewrite(before, after, quickest):
    model = f"{DECLARATIONS}constraint {before}; % kept\n"
    text = rewrite(text=model, emit="guards").text
    assert text == f"{DECLARATIONS}constraint {after}; % kept\n"
    assert rewrite(text=text, emit="guards").text == text
    assert solutions(quickest, text, "-D", DATA) == solutions(quickest, model, "-D", DATA)


def test_an_equality_join_becomes_a_sort():
    text = rewrite(EXAMPLES / "inverse.mzn", emit="guards").text
    assert "q in sort_by(" in text and "p = order[q]" in text


@pytest.mark.parametrize("model", sorted(EXAMPLES.glob("*.mzn")), ids=lambda path: path.stem)
def test_guards_need_no_minizinc_and_are_final(model, monkeypatch):
    monkeypatch.setenv("MZN_UNROLL_MINIZINC", "/nowhere/minizinc")
    text = rewrite(model, emit="guards").text
    again = rewrite(text=text, emit="guards")
    assert again.text == text
    assert {loop.action for loop in again.report.loops} == {"unchanged"}


def test_auto_uses_guards_for_a_parameter_without_a_value():
    result = rewrite(EXAMPLES / "triples_implies.mzn")
    assert "a in 1..n, b in a..n, c in b..n where a^2 + b^2 = c^2" in result.text
    assert "`n` has no value" in result.report.notices[0]
