"""Source text, and the places that offsets stand for.

All the sources of a program share one range of offsets, so a span is two integers.
"""

from bisect import bisect_right

from mzn_unroll.errors import Place

Span = tuple[int, int]


class Source:
    def __init__(self, name: str, text: str, start: int = 0) -> None:
        self.name = name
        self.text = text
        self.start = start
        self.end = start + len(text)
        self.is_data = False
        self.uses_crlf = "\r\n" in text[:10_000]
        self._line_starts: list[int] = []

    @property
    def line_starts(self) -> list[int]:
        if not self._line_starts:
            position = self.start
            for line in self.text.split("\n"):
                self._line_starts.append(position)
                position += len(line) + 1
        return self._line_starts

    def place(self, offset: int) -> Place:
        line = bisect_right(self.line_starts, offset)
        return Place(self.name, line, offset - self.line_starts[line - 1] + 1)

    def slice(self, start: int, end: int) -> str:
        return self.text[start - self.start : end - self.start]


class Sources:
    def __init__(self) -> None:
        self.all: list[Source] = []
        self._starts: list[int] = []

    def add(self, name: str, text: str) -> Source:
        source = Source(name, text, self.all[-1].end + 1 if self.all else 0)
        self.all.append(source)
        self._starts.append(source.start)
        return source

    def at(self, offset: int) -> Source:
        return self.all[bisect_right(self._starts, offset) - 1]

    def place(self, offset: int) -> Place:
        return self.at(offset).place(offset)

    def text(self, span: Span) -> str:
        return self.at(span[0]).slice(*span)
