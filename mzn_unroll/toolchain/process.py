"""Runs MiniZinc to completion and captures what it prints."""

import json
import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from mzn_unroll.errors import UnrollError
from mzn_unroll.toolchain import discovery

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


def said(executable: str, *words: str) -> str:
    """What MiniZinc prints about itself. The embedded one is slow to start and never changes."""
    folder = os.path.join(discovery.embedded_folder(), "answers")
    is_fixed = executable == discovery.embedded() and not words[-1].endswith(".msc")
    path = os.path.join(folder, " ".join(words).encode().hex()[:200])
    if is_fixed:
        with suppress(OSError), open(path, encoding="utf-8") as file:
            return file.read()
    outcome = capture(executable, words, _QUESTION_SECONDS)
    if is_fixed and outcome.code == 0:
        with suppress(OSError):  # a cache that cannot be written only costs time
            os.makedirs(folder, exist_ok=True)
            draft = f"{path}.{os.getpid()}.{threading.get_ident()}"
            with open(draft, "w", encoding="utf-8") as file:
                file.write(outcome.out)
            os.replace(draft, path)
    return outcome.out or outcome.err


def ask(executable: str, flag: str, *values: str) -> Any:
    """The answer to one of MiniZinc's flags that print JSON."""
    text = said(executable, flag, *values)
    try:
        return json.loads(text)
    except ValueError:
        cause = f"this does not answer `{flag}` as MiniZinc does. {text.strip()[:200]}"
        raise UnrollError(cause.strip(), executable) from None
