"""Room on the Python stack for the deepest nesting that the parser lets through."""

import sys
from _thread import allocate_lock

_FRAMES = 40_000


class _DeepRecursion:
    """Raises the interpreter's limit while any thread is inside, then puts it back."""

    def __init__(self) -> None:
        self._lock = allocate_lock()
        self._users = 0
        self._callers_limit = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._callers_limit = sys.getrecursionlimit()
                sys.setrecursionlimit(max(self._callers_limit, _FRAMES))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._callers_limit)


deep_recursion = _DeepRecursion()
