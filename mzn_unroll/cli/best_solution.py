"""Keeps the best solution so far for the embedded MiniZinc, which a signal ends on the spot.

It is asked for every improvement, and only the last is shown, as if it had not been asked.
"""

import re

from mzn_unroll.cli.minizinc_arguments import MiniZincArguments
from mzn_unroll.syntax.program import Program
from mzn_unroll.toolchain import discovery, flags

_OTHER_OUTPUT = ("-c", "--compile", "--soln-comma", "--solution-comma", "--canonicalize", "-n-i")


class BestSolution:
    def __init__(self, line: MiniZincArguments) -> None:
        is_json = line.has("--json-stream")
        self._ends = f"{line.last('separator') or '-' * 10}\n".encode()
        self._ends = b'{"type": "solution"' if is_json else self._ends
        self._asides = b"{" if is_json else b"%%%mzn-stat"
        self._pending: list[bytes] = []
        self.best: list[bytes] = []

    @staticmethod
    def is_needed(minizinc: str, line: MiniZincArguments, program: Program) -> bool:
        """Not where a solution could not be told from what is printed beside it."""
        goals = (item.text for item in program.items() if item.kind == "solve")
        return (
            discovery.is_embedded(minizinc)
            and any(re.search(r"\b(min|max)imize\b", goal) for goal in goals)
            and not line.has(*flags.EVERY_SOLUTION, *_OTHER_OUTPUT)
            and not line.all("checker", "solutions")
            and line.last("separator") != ""
            and not any("trace_stdout" in file.source.text for file in program.files)
        )

    def take(self, line: bytes) -> list[bytes]:
        """The lines that can be shown now."""
        if line.startswith(self._ends):
            self.best = [
                *(text for text in self._pending if not text.startswith(self._asides)),
                line,
            ]
            self._pending = []
        elif not (self.best or self._pending) and line.startswith((self._asides, b"% Generated")):
            return [line]
        else:
            self._pending.append(line)
        return []

    def rest(self) -> list[bytes]:
        return [*self.best, *self._pending]
