"""Colour and progress, where there is a terminal to show them."""

import os
import sys
import time
from collections.abc import Callable

from mzn_unroll.errors import Place

_STYLES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33, "cyan": 36}
_CLEAR_LINE = "\r\x1b[K"
_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1


def styled(text: str, style: str) -> str:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or not sys.stdout.isatty():
        return text
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m"


class Progress:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due = self._start + _QUIET_SECONDS
        self._shown = False

    def __enter__(self) -> Callable[[Place, int], None] | None:
        return self._show if sys.stderr.isatty() else None

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print(end=_CLEAR_LINE, file=sys.stderr, flush=True)

    def _show(self, place: Place, found: int) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due, self._shown = now + _REFRESH_SECONDS, True
            where = f"{os.path.basename(place.file)}:{place.line}"
            text = f"{where}: {found:,} bindings so far, {now - self._start:.0f} s"
            print(end=_CLEAR_LINE + text, file=sys.stderr, flush=True)
