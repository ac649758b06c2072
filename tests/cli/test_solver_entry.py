"""`minizinc --solver unroll` against the solver behind it, in a home folder of its own."""

import json
import os
import signal
import sys

import pytest
from support import ENDLESS, call, in_own_session, processes_in_group, unroll, wait_until

LOOP = """\
int: n; array[1..n] of var 0..1: x;
constraint forall(a, b, c in 1..n)(a + b = c /\\ a < b -> x[a] != x[c] \\/ x[b] = 0);
"""
MODELS = {
    "sat.mzn": LOOP,
    "opt.mzn": f"{LOOP}solve :: int_search(x, input_order, indomain_min) maximize sum(x);",
    "unsat.mzn": f"{LOOP}constraint sum(x) = n;",
    "endless.mzn": ENDLESS,
    "wrong.mzn": f'{LOOP}constraint x[1] = "one";',
    "limit.mpc": '{"time-limit": 1500}',
}


@pytest.fixture(scope="module")
def home(tmp_path_factory, native):
    folder = tmp_path_factory.mktemp("a user's home")
    for name, text in MODELS.items():
        (folder / name).write_text(text)
    environment = {**os.environ, "HOME": str(folder), "XDG_CACHE_HOME": str(folder)}
    done = unroll("register", "--solver", "gecode", env=environment)
    assert "Gecode (unrolled): minizinc --solver unroll" in done.stdout, done
    return {"env": environment, "cwd": folder}


@pytest.mark.parametrize(
    "words",
    [
        "sat.mzn -D n=4",
        "sat.mzn -Dn=4 -a --output-mode json",
        "sat.mzn -D n=4 -n 2 -f -r 3 --soln-sep ~ -c-d 4",
        "sat.mzn -D n=4 -a --json-stream",
        "opt.mzn -D n=5",
        "opt.mzn -D n=5 -i --output-objective",
        "unsat.mzn -D n=4",
        "endless.mzn --time-limit 1500",
        "endless.mzn limit.mpc",
        "sat.mzn --model-interface-only",
    ],
)
def test_output_and_exit_code_are_the_plain_solvers(words, home, native):
    plain = call(native, "--solver", "gecode", *words.split(), **home)
    ours = call(native, "--solver", "unroll", "--emit", "lists", *words.split(), **home)
    assert plain.stdout and (ours.stdout, ours.returncode) == (plain.stdout, plain.returncode)


def test_the_model_is_rewritten_and_statistics_pass_through(home, native):
    words = ["sat.mzn", "-D", "n=4", "-s", "--emit", "lists", "--report", "report.json"]
    assert "%%%mzn-stat: nodes" in call(native, "--solver", "unroll", *words, **home).stdout
    assert json.loads((home["cwd"] / "report.json").read_text())["loops"][0]["kept"] == 2


def test_a_type_error_names_the_users_line(home, native):
    plain = call(native, "--solver", "gecode", "wrong.mzn", "-D", "n=4", **home)
    ours = call(native, "--solver", "unroll", "--emit", "lists", "wrong.mzn", "-D", "n=4", **home)
    assert "wrong.mzn:3." in plain.stderr and (ours.stdout.strip(), ours.stderr) == (
        "",
        plain.stderr,
    )
    # The outer MiniZinc drops the exit status of any solver that takes MiniZinc.
    assert (plain.returncode, ours.returncode) == (1, 0)


PYTHON = """
import datetime, minizinc, warnings
warnings.simplefilter("ignore")
def outcome(solver, name, n, **options):
    try:
        instance = minizinc.Instance(minizinc.Solver.lookup(solver), minizinc.Model(name))
        if n:
            instance["n"] = n
        result = instance.solve(**options)
    except minizinc.MiniZincError as error:
        return type(error), error.location
    return result.status, str(result.solution)
for name, n, options in [
    ("sat.mzn", 60, {}), ("sat.mzn", 4, {"all_solutions": True}), ("opt.mzn", 5, {}), ("unsat.mzn", 4, {}),
    ("endless.mzn", 0, {"time_limit": datetime.timedelta(seconds=1.5)}), ("wrong.mzn", 4, {}),
]:
    plain, ours = (outcome(solver, name, n, **options) for solver in ("gecode", "unroll"))
    print(plain == ours or (plain, ours))
"""


def test_the_python_package_finds_the_entry(home):
    done = call(sys.executable, "-c", PYTHON, **home)
    assert done.stdout.splitlines() == ["True"] * 6, done.stderr


def test_solutions_stream_and_stopping_leaves_nothing(home, native):
    with in_own_session(
        native, "--solver", "unroll", "--emit", "lists", "-i", "endless.mzn", **home
    ) as process:
        assert "----------\n" in iter(process.stdout.readline, "")
        # MiniZinc misses a signal that comes just as it has printed.
        wait_until(lambda: process.send_signal(signal.SIGINT) or process.poll() is not None)
    wait_until(lambda: not processes_in_group(process.pid))


@pytest.mark.parametrize("tag", ["gecode", "cp", "org.gecode.gecode"])
def test_other_names_pick_the_solver_that_they_did(tag, home, native):
    before, after = (call(native, "--solver-json", tag, **options).stdout for options in ({}, home))
    assert json.loads(after)["id"] == json.loads(before)["id"]


def test_unregister_removes_only_what_we_wrote(write, tmp_path, native, embedded):
    others = [write("solvers/other.msc", "{}"), write("solvers/mzn-unroll-mine.msc", "{}")]
    words = ["--folder", tmp_path / "solvers", "--minizinc", native]
    for solvers in (["gecode"], ["chuffed", "gecode"]):
        assert unroll("register", "--solver", *solvers, *words).returncode == 0
    written = (
        json.loads(path.read_text()) for path in sorted(others[0].parent.glob("*-unrolled.msc"))
    )
    assert [(entry["name"], entry["tags"]) for entry in written] == [
        ("Chuffed (unrolled)", ["unroll"]),
        ("Gecode (unrolled)", []),
    ]
    assert "Removed 2 entries" in unroll("unregister", *words).stdout
    assert sorted(others[0].parent.iterdir()) == sorted(others)
