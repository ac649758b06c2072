"""Loads a program, and reports the faults that would make MiniZinc reject it."""

import os
from collections.abc import Sequence
from functools import cached_property

from mzn_unroll.errors import UnrollError
from mzn_unroll.options import Options
from mzn_unroll.recursion import deep_recursion
from mzn_unroll.syntax.encoding import encode
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.program import Document, Program
from mzn_unroll.toolchain import discovery

# A model may be rewritten on one machine and solved on another.
_SOLVER_FILES = ("chuffed", "gecode", "ortools", "cp-sat", "jacop", "choco", "geas", "picat")


class Loader:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.notices: list[str] = []
        try:
            self.minizinc = discovery.find(options.minizinc)
        except UnrollError:
            if options.emit != "guards":
                raise
            self.minizinc = None

    @cached_property
    def _library(self) -> str | None:
        return self.minizinc and discovery.library_folder(self.minizinc)

    def _in_library(self, name: str) -> bool:
        return bool(self._library and os.path.isfile(os.path.join(self._library, "std", name)))

    def load(self, models: Sequence[Document], data: Sequence[Document]) -> Program:
        for folder in self.options.include_folders:
            if not os.path.isdir(folder):
                self.notices.append(f"{folder}: there is no such folder to include from")
        with deep_recursion:
            program = Program(models, data, self.options.include_folders, self._in_library)
        self.notices += filter(None, (found.content.warning for found in program.documents()))
        for item in (*program.items(), *program.data_items):
            if item.error:
                self._check_unread(item)
        for item in program.library_includes:
            self._check_include(item)
        return program

    def _check_unread(self, item: Item) -> None:
        """A newer MiniZinc may know syntax that we do not."""
        assert item.error is not None
        if self.minizinc is None or not _parses(self.minizinc, item.text):
            raise item.error
        self.notices.append(
            f"{item.error.place}: this item is beyond our parser; it stays as it is"
        )

    def _check_include(self, item: Item) -> None:
        name, place = item.name, item.source.place(item.start)
        if any(os.path.isfile(os.path.join(f, name)) for f in self.options.include_folders):
            self.notices.append(
                f'{place}: "{name}" replaces a library file, so keep passing its -I'
            )
        if self._library is None or self.minizinc is None or self._in_library(name):
            return
        if name.removesuffix(".mzn") in _SOLVER_FILES:
            return
        folders = [os.path.join(self._library, entry) for entry in os.listdir(self._library)]
        folders += discovery.solver_libraries(self.minizinc)
        embedded = os.path.join(discovery.embedded_folder(), "share", "minizinc", "std")
        if not any(os.path.isfile(os.path.join(folder, name)) for folder in (*folders, embedded)):
            raise UnrollError(f'cannot find the included file "{name}"; is a -I missing?', place)


def _parses(minizinc: str, text: str) -> bool:
    import tempfile

    from mzn_unroll.toolchain.process import PLAIN_COMPILE, capture

    with tempfile.TemporaryDirectory(prefix="mzn-unroll-") as folder:
        path = os.path.join(folder, "item.mzn")
        with open(path, "wb") as file:
            file.write(encode(text + ";"))
        flags = [*PLAIN_COMPILE, "--model-check-only", "--json-stream"]
        outcome = capture(minizinc, [*flags, path], timeout=60)
    return bool(text.strip("; ")) and (outcome.code == 0 or '"type error"' in outcome.out)
