"""Writes nodes as MiniZinc. One that came from the source keeps its own text."""

from collections.abc import Iterable, Sequence

from mzn_unroll.emit.edits import Edit, Piece
from mzn_unroll.semantics.types import Type
from mzn_unroll.syntax.expressions import PRECEDENCE
from mzn_unroll.syntax.lexer import comments_in, quote_name
from mzn_unroll.syntax.source import Sources
from mzn_unroll.syntax.tree import Node

_TIGHTEST = max(PRECEDENCE.values()) + 1
_LINE = 100


def written(node: Node, outer: str = "") -> list[Piece]:
    """With parentheses if it needs them beside the operator `outer`."""
    pieces: list[Piece] = [node.bare] if node.start >= 0 else _composed(node)
    level = _TIGHTEST if outer == "not" else PRECEDENCE.get(outer, 0)
    return ["(", *pieces, ")"] if outer and _binding_power(node) <= level else pieces


def _binding_power(node: Node) -> int:
    last = node
    while last.kind in ("binary", "unary", "subtracted", "ambiguous") and (
        last is node or not last.parenthesised
    ):
        last = last.args[-1]
    if last.kind in ("let", "open_range") and (last is node or not last.parenthesised):
        return 0  # it would take in what follows
    if node.kind == "ambiguous" or (
        node.kind == "call" and node.args and node.args[0].start == node.bare[0] >= 0
    ):
        return 0  # or a call that is written between or after its arguments
    if node.kind == "binary":
        return PRECEDENCE[node.text]
    return PRECEDENCE["+"] + 1 if node.kind in ("unary", "annotated") else _TIGHTEST + 1


def _composed(node: Node) -> list[Piece]:
    kind, args = node.kind, node.args
    if kind == "unary":
        return ["not " if node.text == "not" else node.text, *written(args[0], "not")]
    if kind == "call":
        return [f"{node.text}(", *separated(map(written, args), ", "), ")"]
    if kind == "let":
        # One to each `let`, because an inner one may reuse the name of an outer one.
        lets: list[list[Piece]] = [["let { ", arg.span, " } in "] for arg in args[:-1]]
        return [*separated(lets, ""), *written(args[-1])]
    if kind == "binary":
        pieces = written(args[0], node.text)
        for arg in args[1:]:
            symbol, operand = ("-", arg.args[0]) if arg.kind == "subtracted" else (node.text, arg)
            pieces += [symbol if symbol == ".." else f" {symbol} ", *written(operand, node.text)]
        return pieces
    return [quote_name(node.text) if kind == "name" else node.text]


def separated(parts: Iterable[Sequence[Piece]], separator: str) -> list[Piece]:
    return [piece for part in parts for piece in (separator, *part)][1:]


def plain_text(pieces: Iterable[Piece], sources: Sources) -> str:
    return "".join(piece if isinstance(piece, str) else sources.text(piece) for piece in pieces)


def type_text(found: Type) -> str:
    """`any` only where it must be: MiniZinc 2.6 treats what uses it as not quite fixed."""
    is_known = found.base in ("bool", "float") or (found.base == "int" and found.enum is not None)
    if None in found.indices or found.opt or not is_known:
        return "any"
    indices = ", ".join(quote_name(enum) if enum else "int" for enum in found.indices)
    base = quote_name(found.enum) if found.enum else found.base
    cell = "var " * (found.inst == "var") + "set of " * found.is_set + base
    return f"array[{indices}] of {cell}" if indices else cell


def path_literal(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'"{escaped}"'


def string_literal(text: str) -> str:
    """On one line, for a message."""
    return path_literal(" ".join(text.split()))


def indentation(sources: Sources, offset: int) -> str:
    source = sources.at(offset)
    line = source.slice(max(offset - source.place(offset).column + 1, source.start), offset)
    return line[: len(line) - len(line.lstrip())]


def generators_edit(start: int, end: int, generators: list[list[Piece]], sources: Sources) -> Edit:
    """On one line if they fit, else one to a line."""
    width = sum(len(plain_text(generator, sources)) + 2 for generator in generators)
    fits = sources.place(start).column + width <= _LINE
    separator = ", " if fits else f",\n{indentation(sources, start)}    "
    return Edit(start, end, separated(generators, separator))


def keeping_comments(edits: list[Edit], sources: Sources) -> list[Edit]:
    """Puts each comment that the edits would lose before the new text of its edit."""
    kept = sorted(piece for edit in edits for piece in edit.pieces if not isinstance(piece, str))
    result = []
    for edit in edits:
        comments: list[str] = []
        position = edit.start
        for start, end in [*kept, (edit.end, edit.end)]:
            if edit.start <= start <= edit.end:
                comments += comments_in(sources.text((position, max(position, start))))
                position = max(position, end)
        indent = indentation(sources, edit.start) if comments else ""
        notes = [c.replace("\r", "") + (f"\n{indent}" if c[0] == "%" else " ") for c in comments]
        result.append(edit._replace(pieces=[*notes, *edit.pieces]))
    return result
