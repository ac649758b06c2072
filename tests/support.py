"""Helpers for running the product and real MiniZinc."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "mzn_examples"
PLAIN_GECODE = ["--solver", "gecode", "-G", "std"]
SECONDS = 120


def cases(quick, long):
    """The numbers of a seeded test's cases. `make test-long` asks for the long run."""
    return range(long if os.environ.get("MZN_UNROLL_LONG_TESTS") else quick)


def call(*command, **options):
    options = {"capture_output": True, "text": True, "timeout": SECONDS, **options}
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run([str(word) for word in command], **options)


UNROLL = [sys.executable, "-m", "mzn_unroll"]


def unroll(*words, **options):
    return call(*UNROLL, *words, **options)


def flatten(minizinc, *words, **options):
    flags = ["-c", "--no-output-ozn", "--output-fzn-to-stdout"]
    return call(minizinc, *PLAIN_GECODE, *flags, *words, **options)


def solutions(minizinc, text, *words):
    """Every solution of a model, or None if MiniZinc rejects it."""
    flags = ["-a", "--output-mode", "dzn"]
    done = call(minizinc, *PLAIN_GECODE, *flags, *words, "-", input=text)
    if done.returncode or "=====ERROR=====" in done.stdout:
        return None
    assert "==========" in done.stdout or "UNSATISFIABLE" in done.stdout, done
    return {solution.strip() for solution in done.stdout.split("----------")[:-1]}
