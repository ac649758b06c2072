"""Has MiniZinc time its own compile, line by line."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mzn_unroll.errors import UnrollError
from mzn_unroll.toolchain.process import capture

_TIMING = re.compile(r'profiling=\["((?:[^"\\]|\\.)*)",(\d+),(\d+)\]')


class Profile(NamedTuple):
    """MiniZinc charges all the time of an item, that of the library too, to its first line."""

    seconds: dict[tuple[str, int], float]  # by file and line
    whole: float  # with reading, optimising and writing


def profile(
    minizinc: str, words: Sequence[str], flatzinc: str, limit: float, given: str | None = None
) -> Profile | None:
    """None if the compile does not finish within the limit."""
    flags = ["-c", "--no-output-ozn", "--fzn", flatzinc, "--output-detailed-timing"]
    outcome = capture(minizinc, [*flags, *words], limit, given)
    if outcome.code is None or outcome.code < 0 or "bad_alloc" in outcome.err:
        return None
    if outcome.code:
        raise UnrollError(f"MiniZinc rejects the model:\n{outcome.err.strip()}")
    seconds: Counter[tuple[str, int]] = Counter()
    for file, line, milliseconds in _TIMING.findall(outcome.out + outcome.err):
        seconds[re.sub(r"\\(.)", r"\1", file), int(line)] += int(milliseconds)
    return Profile({place: total / 1000 for place, total in seconds.items()}, outcome.seconds)
