"""What a solver entry runs: `run`, with the options that the outer MiniZinc was given.

That MiniZinc passes on only some of them, and keeps the time limit among others. So we read its own
command line where the system shows it.
"""

import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from mzn_unroll.cli import run
from mzn_unroll.cli.minizinc_arguments import MiniZincArguments
from mzn_unroll.errors import UnrollError


def main(words: Sequence[str]) -> int:
    if len(words) < 2:
        raise UnrollError("this command is for the entries that `mzn-unroll register` writes")
    host, solver, *passed = words
    line = _outer_line(MiniZincArguments(passed))
    if line is None:
        # The `minizinc` package needs a time in each solution.
        given = [*passed, *["--output-time"] * ("--json-stream" in passed)]
    else:
        # The outer MiniZinc writes what we print to any file that was named for it.
        given = [*line.ours, *line.without("solver", "solutions")]
    return run.main(["--minizinc", host, "--solver", solver, *given], is_entry=True)


def _outer_line(passed: MiniZincArguments) -> MiniZincArguments | None:
    """None unless it has the very files and data that were passed on."""
    with suppress(OSError, UnrollError, subprocess.SubprocessError):
        line = MiniZincArguments(_parents_words()[1:])
        files = [
            sorted(map(os.path.basename, found.all("model", "data", "dzn")))
            for found in (line, passed)
        ]
        return line if files[0] == files[1] and line.all("model") else None
    return None


def _parents_words() -> list[str]:
    listing = f"/proc/{os.getppid()}/cmdline"
    if os.path.exists(listing):
        with open(listing, "rb") as file:
            return list(map(os.fsdecode, file.read().split(b"\0")[:-1]))
    command = ["ps", "-ww", "-o", "args=", "-p", str(os.getppid())]
    return subprocess.run(command, capture_output=True, text=True, timeout=10).stdout.split()
