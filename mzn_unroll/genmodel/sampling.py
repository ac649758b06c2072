"""Repeatable random numbers for estimates. They steer choices and never decide a result."""


class Sampler:
    """A linear congruential generator: importing `random` costs more than all our sampling."""

    def __init__(self) -> None:
        self._state = 0x9E3779B97F4A7C15

    def between(self, lo: int, hi: int) -> int:
        self._state = (self._state * 6364136223846793005 + 1442695040888963407) % 2**64
        return lo + (self._state * (hi - lo + 1) >> 64)
