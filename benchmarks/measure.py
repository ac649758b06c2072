"""Times whole processes, and reads their peak memory."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from mzn_unroll.toolchain import discovery
from mzn_unroll.toolchain.process import FLATZINC_ONLY

TIMEOUT = 90
_REPEATS = 3
_LONG = 2  # seconds; a longer run is not repeated
_UNROLL = Path(sys.executable).with_name("mzn-unroll")

Words = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    floor: "Cost | None" = None  # the compile's part of a rewrite plus compile


def _run(command: Words) -> Cost | None:
    """None if it ran out of time."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    watchdog = threading.Timer(TIMEOUT, process.kill)
    watchdog.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    watchdog.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    if seconds >= TIMEOUT:
        return None
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(seconds, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def _median(attempt: Callable[[], Cost | None]) -> Cost | None:
    costs = []
    for _ in range(_REPEATS):
        cost = attempt()
        if cost is None or cost.seconds > _LONG:
            return cost
        costs.append(cost)
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def _compile(model: Path, data: Words) -> Cost | None:
    return _run(
        [discovery.require(), "--solver", "gecode", "-G", "std", *FLATZINC_ONLY, model, *data]
    )


def compiled(model: Path, data: Words) -> Cost | None:
    return _median(lambda: _compile(model, data))


def estimated(model: Path, data: Words) -> float:
    """What the cost model expects plain MiniZinc to spend on the model's loops."""
    command = [_UNROLL, "explain", model, *data]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return sum(float(time.replace(",", "")) for time in re.findall(r"  about ([\d.,]+) s, ", text))


def grounded(n: int) -> Cost | None:
    program = Path(__file__).with_name("triples.lp")
    command = [sys.executable, "-m", "clingo", "--mode=gringo", "-c", f"n={n}", program]
    return _median(lambda: _run(command))


class Rewriter:
    def __init__(self, scratch: Path) -> None:
        self.output = scratch / "rewritten.mzn"
        self._report = scratch / "report.json"

    def _rewrite(self, model: Path, data: Words, flags: Words) -> Cost | None:
        """None as well if an engine gave up."""
        files = ["-o", self.output, "--report", self._report]
        cost = _run([_UNROLL, "rewrite", model, *data, *flags, *files])
        return None if cost is None or json.loads(self._report.read_text())["notices"] else cost

    def alone(self, model: Path, data: Words) -> Cost | None:
        return _median(lambda: self._rewrite(model, data, []))

    def then_compiled(self, model: Path, data: Words, flags: Words = ()) -> Cost | None:
        def both() -> Cost | None:
            first = self._rewrite(model, data, flags)
            second = first and _compile(self.output, data)
            if first is None or second is None:
                return None
            megabytes = max(first.megabytes, second.megabytes)
            return Cost(first.seconds + second.seconds, megabytes, second)

        return _median(both)

    @property
    def passes(self) -> list[str]:
        loops = json.loads(self._report.read_text())["loops"]
        return list(dict.fromkeys(name for loop in loops for name in loop["passes"]))

    @property
    def kept(self) -> int:
        loops = json.loads(self._report.read_text())["loops"]
        return sum(loop["kept"] for loop in loops if loop["action"] == "lists")
