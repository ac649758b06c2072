"""Sorts a `minizinc` command line into what we need to see and what only MiniZinc does."""

import json
import os
from collections.abc import Iterator, Sequence

from mzn_unroll.cli.parser import REWRITE_FLAGS
from mzn_unroll.errors import UnrollError
from mzn_unroll.syntax.json_data import read_object
from mzn_unroll.syntax.program import Document, is_checker, is_data_file

_ROLES = {
    "-m": "model", "--model": "model", "-d": "data", "--data": "data",
    "-D": "dzn", "--cmdline-data": "dzn", "--cmdline-json-data": "json",
    "-I": "folder", "--search-dir": "folder", "--solver": "solver",
}  # fmt: skip
# The values of these are paths that are not ours to read.
_OTHER_PATHS = (
    "-o", "--output-to-file", "--fzn", "--output-fzn-to-file", "-O", "--ozn", "--ozn-file",
    "--output-ozn-to-file", "--output-base", "--output-paths-to-file", "--output-raw", "--checker",
    "--solution-checker", "--compile-solution-checker", "--stdlib-dir", "--param-file",
)  # fmt: skip
_NEGATIONS = {
    "-i": "-n-i",
    "--intermediate": "--no-intermediate",
    "--intermediate-solutions": "--no-intermediate-solutions",
    "--all-satisfaction": "--disable-all-satisfaction",
}


class MiniZincArguments:
    def __init__(self, words: Sequence[str]) -> None:
        self.ours: list[str] = []
        self.given: list[str] = []  # everything else, as it was given
        self.others: list[str] = []  # that, without the model and data files
        self.found: dict[str, list[str]] = {role: [] for role in _ROLES.values()}
        pending = iter(words)
        for word in pending:
            if word in ("-h", "--help") or word.partition("=")[0] in REWRITE_FLAGS:
                self.ours += [word, *_next(pending, word in REWRITE_FLAGS)]
            else:
                self.given.append(word)
        self._sort(self.given, ())

    def _sort(self, words: Sequence[str], open_files: tuple[str, ...]) -> None:
        pending = iter(words)
        for word in pending:
            if word[:2] in ("-D", "-I") and len(word) > 2:
                self._note(word[:2], word[2:])
            elif word in _ROLES and (value := _next(pending)):
                self._note(word, value[0])
            elif word in ("--param-file", "--param-file-no-push") or word.endswith(".mpc"):
                for path in [word] if word.endswith(".mpc") else _next(pending):
                    self._expand(path, word != "--param-file-no-push", open_files)
            elif word in _OTHER_PATHS:
                self.others += [word, *_next(pending)]
            elif word in ("-", "--input-from-stdin"):
                self.found["model"].append("-")
            elif is_data_file(word) or word.lower().endswith(".mzn"):
                self._note("-d" if is_data_file(word) else "-m", word)
            else:
                self.others.append(word)

    def _note(self, flag: str, value: str) -> None:
        role = _ROLES[flag]
        if role == "model" and (is_checker(value) or not value.lower().endswith(".mzn")):
            self.others.append(value)
            return
        self.found[role].append(value)
        if role not in ("model", "data"):
            self.others += [flag, value]

    def _expand(self, path: str, relative: bool, open_files: tuple[str, ...]) -> None:
        """A parameter file stands for its options, with paths relative to itself."""
        real = os.path.realpath(path)
        if real in open_files:
            raise UnrollError("this parameter file includes itself", path)
        words: list[str] = []
        for key, given in read_object(Document.read(path).content.text, path).items():
            flag = key if key.startswith("-") else f"--{key}"
            for value in given if isinstance(given, list) else [given]:
                if isinstance(value, bool):
                    words += filter(None, [flag if value else _NEGATIONS.get(flag)])
                    continue
                text = _as_flags(value) if isinstance(value, dict) else str(value)
                is_path = _ROLES.get(flag) in ("model", "data", "folder") or text.endswith(".msc")
                if relative and (is_path or (flag in _OTHER_PATHS and flag != "-O")):
                    text = os.path.join(os.path.dirname(path), text)
                words += [flag, text]
        self._sort(words, (*open_files, real))


def _next(words: Iterator[str], wanted: bool = True) -> list[str]:
    word = next(words, None) if wanted else None
    return [] if word is None else [word]


def _as_flags(options: dict[str, object]) -> str:
    """A nested object, such as that of `backend-flags`, is one string of options."""
    words = []
    for key, given in options.items():
        flag = key if key.startswith("-") else f"--{key}"
        for value in given if isinstance(given, list) else [given]:
            if value is not False:
                words += [flag] if value is True else [flag, json.dumps(value)]
    return " ".join(words)
