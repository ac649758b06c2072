"""Splits a file into items, and parses those that are needed."""

import re
from collections.abc import Iterator
from functools import cache

from mzn_unroll.errors import ParseError
from mzn_unroll.syntax.expressions import ExpressionParser
from mzn_unroll.syntax.lexer import END, KEYWORDS, TRIVIA, Token, tokenize_item
from mzn_unroll.syntax.source import Source
from mzn_unroll.syntax.tree import Declaration, Function, Node, TypeInst

# In a longer file, an item without a loop is parsed only when something refers to it.
SKIM_ABOVE = 20_000


class Item:
    """`kind` is that of its node, or `unread`. `end` is before the `;`, and `after` past it."""

    __slots__ = ("_node", "after", "end", "error", "kind", "name", "source", "start")

    def __init__(self, source: Source, kind: str, name: str, start: int, end: int, after: int):
        self.source = source
        self.kind = kind
        self.name = name
        self.start = start
        self.end = end
        self.after = after
        self.error: ParseError | None = None
        self._node: Node | None = None

    @property
    def is_parsed(self) -> bool:
        return self._node is not None

    @property
    def node(self) -> Node:
        if self._node is None:
            self._node = _ItemParser(self.source, tokenize_item(self.source, self.start)).item()
        return self._node

    def has(self, word: str) -> bool:
        offset = self.source.start
        return self.source.text.find(word, self.start - offset, self.end - offset) >= 0

    @property
    def text(self) -> str:
        return self.source.slice(self.start, self.end)


def read_items(source: Source, skim_above: int = SKIM_ABOVE) -> Iterator[Item]:
    position = source.start
    skim = len(source.text) > skim_above
    while True:
        item = _skim(source, position) if skim else None
        if item is None:
            tokens = tokenize_item(source, position)
            if tokens[0][0] == END:
                return
            item = _parse(source, tokens)
        yield item
        position = item.after


def parse_bulk(source: Source, node: Node) -> Node:
    """The full tree of a literal that the lexer passed over."""
    return _ItemParser(source, tokenize_item(source, node.bare[0], bulk=False)).annotation()


def _parse(source: Source, tokens: list[Token]) -> Item:
    end = tokens[max(len(tokens) - 2, 0)][3]
    after = end if tokens[-1][0] == END else tokens[-1][3]
    item = Item(source, "unread", "", tokens[0][2], end, after)
    try:
        node = _ItemParser(source, tokens).item()
    except ParseError as error:
        item.error = error
    else:
        item.kind, item.name, item._node = node.kind, node.text, node
    return item


@cache
def _loopless_item() -> re.Pattern[str]:
    name = r"_?[A-Za-z][A-Za-z0-9_]*+"
    return re.compile(
        TRIVIA
        + rf"""(?P<item>
          (?: constraint\b | (?P<assignment>{name}) \s*+ = (?!=)
            | (?=(?:var|array|int|set|bool|float)\b) [^:;"'%/(|]*+ : \s*+ (?P<declaration>{name})
              \s*+ (?=[=;:]) )
          (?: [^;"'%/il∈]++ | %[^\n]*+ | /\*[\s\S]*?\*/ | /(?!\*) | "(?:[^"\\\n]|\\[^(])*+"
            | (?!\b(?:in|let)\b)[il] )*+
        );""",
        re.VERBOSE,
    )


def _skim(source: Source, position: int) -> Item | None:
    match = _loopless_item().match(source.text, position - source.start)
    if match is None or match["assignment"] in KEYWORDS:
        return None
    name = match["assignment"] or match["declaration"] or ""
    kind = "assignment" if match["assignment"] else "declaration" if name else "constraint"
    after = source.start + match.end()
    return Item(source, kind, name, source.start + match.start("item"), after - 1, after)


class _ItemParser(ExpressionParser):
    def item(self) -> Node:
        node = self._item()
        if self.position + 1 < len(self.tokens):
            self.fail("`;`")
        return node

    def _item(self) -> Node:
        kind, word, start, _ = self.tokens[0]
        if kind == "include":
            self.take()
            if self.kind != "text":
                self.fail("a file name in quotes")
            name = self.source.slice(*self.take()[2:])[1:-1]
            return Node("include", start, self.end, re.sub(r"\\([\\\"'])", r"\1", name))
        if kind == "constraint":
            return self.constraint()
        if kind == "solve":
            return self._solve()
        if kind == "output":
            return self._output()
        if kind in ("predicate", "test", "annotation"):
            base = "ann" if kind == "annotation" else "bool"
            return self._function(TypeInst(self.take()[2:], base, var=kind == "predicate"))
        if self.accept("function"):
            result = self.type_inst()
            self.expect(":")
            return self._function(result)
        if kind == "enum" or (word == "type" and self.ahead() == "name"):
            return self._enum_or_alias()
        if kind == "name" and self.ahead() == "=":
            self.take()
            self.take()
            value = self.expression()
            return Node("assignment", start, self.end, word, [value])
        type_ = self.type_inst()
        if self.kind == ":" and self.ahead(2) == "(":
            self.take()
            return self._function(type_)
        return self.declaration(type_)

    def _solve(self) -> Node:
        start = self.take()[2]
        args = self.annotations()
        if self.accept("minimize") or self.accept("maximize"):
            args.append(self.expression())
        elif not self.accept("satisfy"):
            self.fail("`satisfy`, `minimize` or `maximize`")
        return Node("solve", start, self.end, "", args)

    def _output(self) -> Node:
        start = self.take()[2]
        args = []
        if self.accept("::"):
            # The section is not an ordinary annotation: `[` and `(` after it start the output.
            if self.accept("open"):
                args.append(self.interpolation(start))
            elif not self.accept("text"):
                self.accept("name")
                self.expect("(")
                args += self._list(")")
        args.append(self.expression())
        return Node("output", start, self.end, "", args)

    def _enum_or_alias(self) -> Node:
        kind, _, start, _ = self.take()
        name = self.expect("name")[1]
        self.annotations()
        if kind == "enum":
            members = [self.expression()] if self.accept("=") else []
            return Node("enum", start, self.end, name, members)
        self.expect("=")
        meaning = self.type_inst()
        return Node("alias", start, self.end, name, [meaning])

    def _function(self, result: TypeInst) -> Function:
        name = self.expect("name")[1]
        if self.kind == "^-1":
            name += self.take()[0]
        parameters = self.declarations() if self.kind == "(" else []
        if self.kind == "ann":
            start = self.take()[2]
            self.expect(":")
            captured = self.expect("name")[1]
            parameters.append(
                Declaration(self.end, captured, TypeInst((start, start), "ann"), [], None)
            )
        annotations = self.annotations()
        body = self.expression() if self.accept("=") else None
        return Function((self.tokens[0][2], self.end), name, result, parameters, annotations, body)
