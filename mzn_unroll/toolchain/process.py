"""Runs MiniZinc to completion and captures what it prints."""

import json
import subprocess
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from mzn_unroll.errors import UnrollError

FLATZINC_ONLY = ("-c", "--no-output-ozn", "--output-fzn-to-stdout")
# Every MiniZinc has this solver interface, which uses the standard library alone.
PLAIN_COMPILE = ("--solver", "org.minizinc.mzn-fzn", *FLATZINC_ONLY)
_QUESTION_SECONDS = 60


class Outcome(NamedTuple):
    code: int | None  # None: out of time
    out: str
    err: str
    seconds: float


def capture(
    executable: str, arguments: Sequence[str], timeout: float | None, given: str | None = None
) -> Outcome:
    """`given` is its standard input."""
    start = time.perf_counter()
    try:
        process = subprocess.Popen(
            [executable, *arguments],
            stdin=subprocess.DEVNULL if given is None else subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise UnrollError(f"cannot run MiniZinc: {error.strerror}", executable) from None
    with process:
        try:
            out, err = process.communicate(given, timeout)
        except subprocess.TimeoutExpired:
            return Outcome(None, "", "", time.perf_counter() - start)
        finally:
            stop(process)
    return Outcome(process.returncode, out, err, time.perf_counter() - start)


def stop(process: subprocess.Popen[Any]) -> None:
    """Asks first, because only MiniZinc can stop its solver."""
    process.terminate()
    try:
        process.wait(timeout=3)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def ask(executable: str, flag: str, *values: str) -> Any:
    """The answer to one of MiniZinc's flags that print JSON."""
    outcome = capture(executable, [flag, *values], _QUESTION_SECONDS)
    try:
        return json.loads(outcome.out)
    except ValueError:
        cause = f"this does not answer `{flag}` as MiniZinc does. {outcome.err.strip()[:200]}"
        raise UnrollError(cause.strip(), executable) from None
