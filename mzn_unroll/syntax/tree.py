"""The syntax tree. Nodes compare by identity and do not change once parsed."""

from collections.abc import Iterator, Sequence
from typing import Literal

from mzn_unroll.syntax.source import Span

# fmt: off
Kind = Literal[
    "int", "float", "bool", "absent", "anonymous", "infinity",
    "string",      # args: the interpolated expressions
    "bulk",        # a long array of plain constants, not parsed further
    "name",
    "binder",      # a loop variable where it is introduced
    "unary",
    "binary",      # two operands, or more for an associative operator
    "subtracted",  # an operand of a `+` chain that was written after `-`
    "ambiguous",   # an expression that MiniZinc versions group differently
    "open_range",  # text: the operator, with `_` where its one operand stands, as in `_..<`
    "call",
    "labelled",    # a named argument or a record's field
    "access",      # args: the array, then the indices
    "field",
    "array",
    "array2d",     # text: the number of rows
    "other_array",  # with explicit indices, or three dimensions
    "set", "tuple", "record",
    "if",          # args: condition and branch in turn, then any `else` branch
    "let",         # args: declarations and constraints, then the body
    "annotated",   # args: the expression, then its annotation
    "comprehension", "generator", "type", "declaration", "function",
    "include", "assignment", "constraint", "solve", "output", "enum", "alias",
]
# fmt: on


class Node:
    """`start` and `end` take in any parentheses round the node; `bare` leaves them out."""

    __slots__ = ("args", "bare", "end", "kind", "start", "text")

    def __init__(
        self, kind: Kind, start: int, end: int, text: str = "", args: Sequence["Node"] = ()
    ) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.bare: Span = (start, end)
        self.text = text
        self.args = tuple(args)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def parenthesised(self) -> bool:
        return self.start != self.bare[0]

    def is_operator(self, *operators: str) -> bool:
        return self.kind == "binary" and self.text in operators

    def is_call(self, *names: str) -> bool:
        return self.kind == "call" and self.text in names

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.args))


class Generator(Node):
    """`a, b in domain where condition`, or with `assigns`, `a = domain where condition`."""

    __slots__ = ("assigns", "binders", "domain", "where")

    def __init__(
        self, binders: Sequence[Node], assigns: bool, domain: Node, where: Node | None
    ) -> None:
        args = [domain, *binders, where] if where else [domain, *binders]
        super().__init__("generator", binders[0].start, (where or domain).end, "", args)
        self.binders = tuple(binders)
        self.assigns = assigns
        self.domain = domain
        self.where = where


class Comprehension(Node):
    """`text` is the bracket: `[`, `{`, or `(` for the argument that a generator call stands for."""

    __slots__ = ("body", "generators", "index")

    def __init__(
        self,
        span: Span,
        bracket: str,
        generators: Sequence[Generator],
        body: Node,
        index: Node | None = None,
    ) -> None:
        args = [*generators, index, body] if index else [*generators, body]
        super().__init__("comprehension", *span, bracket, args)
        self.generators = tuple(generators)
        self.body = body
        self.index = index


class TypeInst(Node):
    """`text` is a keyword such as `int` or `tuple`, or `domain`, `$`, `array`, `set` or `++`.

    The args are the domain; the indices and then the element; or the fields. An array whose
    element may use the names of its indices is `dependent`, and declares those first.
    """

    __slots__ = ("opt", "var")

    def __init__(
        self, span: Span, base: str, args: Sequence[Node] = (), var: bool = False, opt: bool = False
    ) -> None:
        super().__init__("type", *span, base, args)
        self.var = var
        self.opt = opt


class Declaration(Node):
    """A global, a `let`-bound name, a parameter or a record's field. `text` is its name."""

    __slots__ = ("annotations", "type", "value")

    def __init__(
        self, end: int, name: str, type_: TypeInst, annotations: Sequence[Node], value: Node | None
    ) -> None:
        args = [type_, *annotations, value] if value else [type_, *annotations]
        super().__init__("declaration", type_.start, end, name, args)
        self.type = type_
        self.annotations = tuple(annotations)
        self.value = value


class Function(Node):
    """A function, predicate, test or annotation. `text` is its name."""

    __slots__ = ("annotations", "body", "parameters", "result")

    def __init__(
        self,
        span: Span,
        name: str,
        result: TypeInst,
        parameters: Sequence[Declaration],
        annotations: Sequence[Node],
        body: Node | None,
    ) -> None:
        args = [*parameters, result, *annotations, *([body] if body else [])]
        super().__init__("function", *span, name, args)
        self.result = result
        self.parameters = tuple(parameters)
        self.annotations = tuple(annotations)
        self.body = body


def made(kind: Kind, text: str, *args: Node) -> Node:
    """A node that is in no source."""
    return Node(kind, -1, -1, text, args)


def joined(operator: str, parts: Sequence[Node]) -> Node:
    return parts[0] if len(parts) == 1 else made("binary", operator, *parts)


def function_name(node: Node) -> str:
    """That of the function or operator which the node applies, if it applies one."""
    if node.kind == "subtracted":
        return "-"
    return node.text if node.kind in ("call", "binary", "unary") else ""


def unannotated(node: Node) -> Node:
    while node.kind == "annotated":
        node = node.args[0]
    return node


def operands(node: Node, operator: str) -> list[Node]:
    """The operands of an associative operator, through parentheses."""
    if not node.is_operator(operator):
        return [node]
    return [part for arg in node.args for part in operands(arg, operator)]


def branches(node: Node) -> tuple[list[tuple[Node, Node]], Node | None]:
    """The conditions of an `if` with their branches, and its `else` branch."""
    pairs = list(zip(node.args[::2], node.args[1::2], strict=False))
    return pairs, node.args[-1] if len(node.args) % 2 else None


def integer(node: Node) -> int | None:
    """The value of an integer literal, with or without a sign."""
    if node.kind == "int":
        return int(node.text, 0) if node.text[1:2].isalpha() else int(node.text)
    if node.kind == "subtracted" or (node.kind == "unary" and node.text == "-"):
        value = integer(node.args[0])
        return None if value is None else -value
    return None


def real(node: Node) -> float:
    """The value of a float literal."""
    return float.fromhex(node.text) if node.text[1:2] in ("x", "X") else float(node.text)


def results(conditional: Node) -> list[Node]:
    """The branches of an `if`."""
    cases, otherwise = branches(conditional)
    return [branch for _, branch in cases] + ([otherwise] if otherwise else [])
