"""Limits on an enumeration. One that does not finish is never used."""

import time
from collections.abc import Callable

from mzn_unroll.genmodel.model import Columns, GeneratorModel


class OutOfBudgetError(Exception):
    """The message is the reason to report."""


class TooManyBindingsError(OutOfBudgetError):
    """No other engine would do better."""


class Budget:
    def __init__(
        self, seconds: float, bindings: int, on_progress: Callable[[int], None] | None = None
    ) -> None:
        self.seconds = seconds
        self.bindings = bindings
        self.on_progress = on_progress
        self.found = 0
        self._deadline = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    def at_most(self, seconds: float) -> "Budget":
        return Budget(min(seconds, self.remaining), self.bindings, self.on_progress)

    def for_rows(self, rows: int) -> "Budget":
        """The same time, for a table that is built on the way."""
        return Budget(self.remaining, rows)

    def check(self, found: int = 0) -> None:
        self.found = max(self.found, found)
        if found > self.bindings:
            raise TooManyBindingsError(f"more than {self.bindings:,} bindings matter")
        if self.remaining <= 0:
            raise OutOfBudgetError("the enumeration ran out of time")
        if self.on_progress:
            self.on_progress(self.found)


Engine = Callable[[GeneratorModel, Budget], Columns]
