"""Reads the solutions that MiniZinc prints with `--output-mode dzn`."""

import re
from typing import NamedTuple


class Solutions(NamedTuple):
    """Of an optimisation problem, `found` holds only the best objective."""

    found: frozenset[str]
    complete: bool
    is_optimum: bool


def read_solutions(output: str) -> Solutions:
    complete = bool(re.search(r"^(=====UNSATISFIABLE=====|==========)$", output, re.MULTILINE))
    objectives = re.findall(r"^_objective = .*", output, re.MULTILINE)
    printed = [text.strip() for text in re.split(r"(?m)^----------$", output)[:-1]]
    return Solutions(frozenset(objectives[-1:] or printed), complete, bool(objectives))
