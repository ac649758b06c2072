"""Edits on spans, and the way back from the output to the user's own files."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mzn_unroll.errors import Place
from mzn_unroll.syntax.source import Source, Sources, Span

# New text, or a stretch of the source with any edits inside it applied.
Piece = str | Span


# Of edits on the very same span, one with a lower layer is applied further out.
REPLACES, WRAPS, REWRITES = range(3)


class Replaced(NamedTuple):
    """A piece for the text that an edit replaces, so that it can stand somewhere else."""

    start: int
    end: int


class Edit(NamedTuple):
    start: int
    end: int
    pieces: Sequence[Piece]
    layer: int = REWRITES


class _Stretch(NamedTuple):
    output: int
    origin: int
    copied: bool  # if not, the whole stretch comes from the one place


class Output:
    """Rewritten text. If its source was itself an output, `earlier` is that one."""

    def __init__(self, text: str, stretches: list[_Stretch], sources: Sources) -> None:
        self.text = text
        self.earlier: Output | None = None
        self._stretches = stretches
        self._sources = sources
        self._lines = Source("", text)

    def origin(self, line: int, column: int) -> Place:
        starts = self._lines.line_starts
        offset = starts[max(1, min(line, len(starts))) - 1] + max(column, 1) - 1
        found = bisect_right(self._stretches, offset, key=lambda stretch: stretch.output)
        output, origin, copied = self._stretches[max(found, 1) - 1]
        source = self._sources.at(origin)
        place = source.place(min(origin + copied * (offset - output), source.end))
        return self.earlier.origin(place.line, place.column) if self.earlier else place


class Renderer:
    def __init__(self, sources: Sources, edits: Iterable[Edit]) -> None:
        self._sources = sources
        self._edits = sorted(edits, key=lambda edit: (edit.start, -edit.end, edit.layer))
        self._starts = [edit.start for edit in self._edits]

    def text(self, span: Span) -> str:
        return self.output([Edit(span[0], span[0], [span])]).text

    def output(self, parts: Iterable[Edit]) -> Output:
        """The parts' pieces, one after another. New text is said to come from a part's start."""
        texts: list[str] = []
        stretches: list[_Stretch] = []
        length = 0

        def write(text: str, origin: int, copied: bool) -> None:
            nonlocal length
            if not copied and self._sources.at(origin).uses_crlf:
                text = text.replace("\n", "\r\n")
            stretches.append(_Stretch(length, origin, copied))
            texts.append(text)
            length += len(text)

        def render(part: Edit, underway: frozenset[int]) -> None:
            for piece in part.pieces:
                if isinstance(piece, str):
                    write(piece, part.start, False)
                    continue
                (position, end), passed = piece, underway
                index = bisect_left(self._starts, position)
                while index < len(self._edits) and self._starts[index] < end:
                    edit = self._edits[index]
                    index += 1
                    if isinstance(piece, Replaced) and (*piece, REPLACES) == (
                        *edit[:2],
                        edit.layer,
                    ):
                        passed = passed | {index}
                    elif edit.start >= position and edit.end <= end and index not in passed:
                        write(self._sources.text((position, edit.start)), position, True)
                        render(edit, passed | {index})
                        position = edit.end
                write(self._sources.text((position, end)), position, True)

        for part in parts:
            render(part, frozenset())
        return Output("".join(texts), stretches, self._sources)
