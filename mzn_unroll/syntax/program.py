"""A whole program: model files, the user's includes, and data."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mzn_unroll.syntax.encoding import Decoded, read_file
from mzn_unroll.syntax.includes import Includes
from mzn_unroll.syntax.items import Item, read_items
from mzn_unroll.syntax.json_data import JsonValue, members
from mzn_unroll.syntax.source import Source, Sources
from mzn_unroll.toolchain.library import Library


class Document(NamedTuple):
    """A file's text, or text that was given directly, in which case `path` is None."""

    name: str
    content: Decoded
    path: str | None = None
    is_json: bool = False

    @staticmethod
    def read(path: str) -> "Document":
        return Document(path, read_file(path), path, path.lower().endswith(".json"))

    @staticmethod
    def of_text(name: str, text: str, is_json: bool = False) -> "Document":
        return Document(name, Decoded(text.removeprefix("\ufeff"), True), None, is_json)


def is_data_file(path: str) -> bool:
    return path.lower().endswith((".dzn", ".json"))


def is_checker(path: str) -> bool:
    return path.endswith((".mzc", ".mzc.mzn"))


class File(NamedTuple):
    document: Document
    source: Source
    items: list[Item]


class Program:
    """`files` are in the order in which MiniZinc visits them, which decides the order of output."""

    def __init__(
        self,
        models: Sequence[Document],
        data: Sequence[Document] = (),
        library: Library | None = None,
        is_whole: bool = False,
    ) -> None:
        """`is_whole` says that the user's includes are part of the text already."""
        self._is_whole = is_whole
        self.library = library or Library(None)
        self.includes = Includes(self.library)
        self.sources = Sources()
        self.files: list[File] = []
        self.inlined_includes: list[Item] = []
        self.library_includes: list[Item] = []
        self.kept_includes: dict[Item, str] = {}  # of files that the library includes too
        self.data = list(data)
        self.data_items: list[Item] = []
        self.json_values: dict[str, JsonValue] = {}
        self.borrowed: list[Item] = []  # the library's definitions that the output has copies of
        self._seen: set[str] = set()
        self._load_models([m for m in models if m.path is None or self._is_new(m.path)])
        for document in data:
            self._load_data(document)

    def items(self) -> Iterator[Item]:
        """The items of the model, without the data."""
        yield from (item for file in self.files for item in file.items)
        yield from self.borrowed

    def unseen_items(self) -> Iterator[Item]:
        """The user's items that take part in the model, but that we do not analyse."""
        yield from (item for item in self.items() if item.kind == "unread")
        yield from (item for items in self.includes.reached.values() for item in items)

    def documents(self) -> list[Document]:
        return [file.document for file in self.files] + self.data

    def without_data(self) -> "Program":
        bare = object.__new__(Program)
        bare.__dict__ = {**self.__dict__, "data": [], "data_items": [], "json_values": {}}
        return bare

    def _is_new(self, path: str) -> bool:
        real = os.path.realpath(path)
        known = real in self._seen
        self._seen.add(real)
        return not known

    def _load_models(self, models: list[Document]) -> None:
        # MiniZinc treats every model after the first as the first includes of that one.
        pending, others = models[:1], models[1:]
        while pending:
            document = pending.pop()
            source = self.sources.add(document.name, document.content.text)
            file = File(document, source, list(read_items(source)))
            self.files.append(file)
            pending += reversed([*others, *self._includes_of(file)])
            others = []

    def _includes_of(self, file: File) -> Iterator[Document]:
        for item in file.items:
            if item.kind != "include":
                continue
            path, inlined = self.includes.target(item.name, file.document.path)
            if path is None or self._is_whole:
                self.library_includes.append(item)
            elif not inlined:
                self.kept_includes[item] = path
            else:
                self.inlined_includes.append(item)
                if self._is_new(path):
                    yield Document.read(path)

    def _load_data(self, document: Document) -> None:
        if document.is_json:
            # Where MiniZinc allows several assignments, the first gives the value.
            assigned = {item.name for item in self.data_items if item.kind == "assignment"}
            for name, value in members(document.content.text):
                if name not in assigned:
                    self.json_values.setdefault(name, value)
            return
        source = self.sources.add(document.name, document.content.text)
        source.is_data = True
        self.data_items += (
            item for item in read_items(source) if item.name not in self.json_values
        )
