"""Gives the copies their own names, and has the model call them."""

import os
from collections.abc import Iterator
from itertools import pairwise

from mzn_unroll.emit.edits import Edit
from mzn_unroll.syntax.lexer import tokenize_item
from mzn_unroll.syntax.program import Program


def renamings(program: Program, prefix: str) -> Iterator[Edit]:
    copied = {item.name for item in program.borrowed}
    for item in program.items():
        if any(map(item.has, copied)):
            tokens = tokenize_item(item.source, item.start)
            for (kind, word, start, end), following in pairwise(tokens):
                if kind == "name" and word in copied and following[0] == "(":
                    yield Edit(start, end, [prefix + word])


def copies(program: Program) -> Iterator[Edit]:
    for item in program.borrowed:
        origin = " ".join(os.path.basename(item.source.name).split())
        heading = f"\n% Copied by mzn-unroll from this solver's {origin}\n"
        yield Edit(item.start, item.start, [heading, (item.start, item.end), ";\n"])
