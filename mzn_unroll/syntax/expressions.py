"""Parses expressions and types, by precedence climbing."""

from mzn_unroll.errors import ParseError
from mzn_unroll.syntax.cursor import Cursor
from mzn_unroll.syntax.tree import Comprehension, Declaration, Generator, Kind, Node, TypeInst

RANGES = ("..", "..<", "<..", "<..<")
_LEVELS = (
    ("<->",),
    ("->", "<-"),
    ("\\/", "xor"),
    ("/\\",),
    ("<", ">", "<=", ">=", "=", "!=", "~=", "~!="),
    ("in", "subset", "superset"),
    ("union", "diff", "symdiff", "intersect"),
    RANGES,
    ("+", "-", "~+", "~-"),
    ("*", "/", "div", "mod", "~*", "~/", "~div"),
    ("^",),
    ("not",),
    ("++",),
    ("default",),
    ("backquoted",),
    ("::",),
)
PRECEDENCE = {operator: level for level, group in enumerate(_LEVELS, 1) for operator in group}
_PREFIX = PRECEDENCE.pop("not")
_NON_ASSOCIATIVE = {PRECEDENCE["="], PRECEDENCE["in"], PRECEDENCE[".."]}
_CHAINED = frozenset(["/\\", "\\/", "xor", "+", "*", "++", "union"])
_CONSTANTS: dict[str, Kind] = {
    "integer": "int", "real": "float", "true": "bool", "false": "bool", "<>": "absent",
    "infinity": "infinity", "bulk": "bulk", "text": "string",
}  # fmt: skip
_STARTS = frozenset([*_CONSTANTS, "name", "_", "(", "[", "[|", "{", "if", "let", "open", "-", "+"])
_BASE_TYPES = frozenset(["int", "bool", "float", "string", "ann"])


class ExpressionParser(Cursor):
    def expression(self, lowest: int = 1) -> Node:
        depth = self.depth
        self.deepen()
        left = self._operand()
        while (level := PRECEDENCE.get(self.kind, 0)) >= lowest and not self._joins_types():
            self.deepen()
            left = self._operation(left, level)
            if level in _NON_ASSOCIATIVE and PRECEDENCE.get(self.kind) == level:
                self.fail("parentheses, because these operators do not chain")
        self.depth = depth
        return left

    def _joins_types(self) -> bool:
        return self.kind == "++" and self.ahead() in ("record", "tuple", "var", "par", "opt")

    def _operation(self, left: Node, level: int) -> Node:
        operator, word, start, _ = self.take()
        if operator == "::":
            return Node("annotated", left.start, (note := self.annotation()).end, "", [left, note])
        if operator in RANGES and self.kind not in _STARTS:
            return Node("open_range", left.start, self.end, f"_{operator}", [left])
        chain = "+" if operator == "-" else operator
        args = [left]
        while True:
            right = self.expression(level + 1)
            args.append(
                Node("subtracted", start, right.end, "", [right]) if operator == "-" else right
            )
            following = "+" if self.kind == "-" else self.kind
            if chain not in _CHAINED or following != chain or self._joins_types():
                break
            operator, _, start, _ = self.take()
        if operator == "backquoted":
            return Node("call", left.start, self.end, word[1:-1], args)
        node = Node("binary", left.start, self.end, chain, args)
        return Node("ambiguous", *node.span, "", [node]) if _regrouped_in_2_9(node) else node

    def _operand(self) -> Node:
        kind = self.kind
        if kind in ("not", "-", "+"):
            start = self.take()[2]
            operand = self.expression(_PREFIX + 1)
            return Node("unary", start, operand.end, kind, [operand])
        if kind in RANGES:
            start = self.take()[2]
            bound = [self.expression(PRECEDENCE[kind] + 1)] if self.kind in _STARTS else []
            return Node("open_range", start, self.end, kind + "_" * len(bound), bound)
        return self._with_suffixes(self._atom())

    def _with_suffixes(self, node: Node) -> Node:
        while self.kind in ("[", "field", "^-1"):
            self.deepen()
            kind, word, _, _ = self.take()
            if kind == "[":
                indices = self._list("]")
                node = Node("access", node.start, self.end, "", [node, *indices])
            elif kind == "field":
                node = Node("field", node.start, self.end, word[1:].strip().strip("'"), [node])
            else:
                node = Node("call", node.start, self.end, kind, [node])
        return node

    def annotation(self) -> Node:
        if self.kind == "output":
            _, word, start, end = self.take()
            return Node("name", start, end, word)
        return self._with_suffixes(self._atom())

    def annotations(self) -> list[Node]:
        found = []
        while self.accept("::"):
            found.append(self.annotation())
        return found

    def _atom(self) -> Node:
        if self.kind not in _STARTS or self.kind in ("-", "+"):
            self.fail("an expression")
        kind, word, start, end = self.take()
        if kind in ("name", "_"):
            if self.kind == "^-1" and self.ahead() == "(":
                word += self.take()[0]
            if self.kind == "(":
                return self._call(word, start)
            return Node("name" if kind == "name" else "anonymous", start, end, word)
        if kind in _CONSTANTS:
            if kind == "integer" and len(word) > 100:
                raise ParseError("this integer is too large", self.source.place(start))
            return Node(_CONSTANTS[kind], start, end, word)
        if kind == "(":
            return self._parenthesised(start)
        if kind in ("[", "{"):
            return self._collection(kind, start)
        if kind == "[|":
            return self._matrix(start)
        if kind == "if":
            return self._conditional(start)
        return self._let(start) if kind == "let" else self.interpolation(start)

    def interpolation(self, start: int) -> Node:
        parts = [self.expression()]
        while self.accept("middle"):
            parts.append(self.expression())
        if not self.accept("close"):
            self.fail("`)`")
        return Node("string", start, self.end, "", parts)

    def _list(self, closer: str) -> list[Node]:
        members = []
        while self.kind != closer:
            members.append(self._labelled() if closer == ")" else self.expression())
            if not self.accept(","):
                break
        self.expect(closer)
        return members

    def _labelled(self) -> Node:
        if self.kind != "name" or self.ahead() != ":":
            return self.expression()
        _, label, start, _ = self.take()
        self.take()
        value = self.expression()
        return Node("labelled", start, value.end, label, [value])

    def _parenthesised(self, start: int) -> Node:
        first = self._labelled()
        if first.kind != "labelled" and self.accept(")"):
            first.start, first.end = start, self.end
            return first
        if self.kind != ")" and not self.accept(","):
            self.fail("`)`")
        members = [first, *self._list(")")]
        return Node("record" if first.kind == "labelled" else "tuple", start, self.end, "", members)

    def _call(self, name: str, start: int) -> Node:
        opening = self.take()[2]
        arguments: list[tuple[Node, Node | None]] = []
        while self.kind != ")":
            arguments.append((self._labelled(), self._where()))
            if not self.accept(","):
                break
        self.expect(")")
        if arguments and self.accept("("):
            body = self.expression()
            self.expect(")")
            loop = Comprehension((opening, self.end), "(", self._as_generators(arguments), body)
            return Node("call", start, self.end, name, [loop])
        if any(where for _, where in arguments):
            self.fail("`(` and the body of the loop")
        return Node("call", start, self.end, name, [argument for argument, _ in arguments])

    def _where(self) -> Node | None:
        return self.expression() if self.accept("where") else None

    def _as_generators(self, arguments: list[tuple[Node, Node | None]]) -> list[Generator]:
        generators: list[Generator] = []
        binders: list[Node] = []
        for argument, where in arguments:
            complete = argument.is_operator("in") or (argument.is_operator("=") and not binders)
            name = argument.args[0] if complete else argument
            last = argument is arguments[-1][0]
            if name.kind not in ("name", "anonymous") or (not complete and (where or last)):
                cause = "syntax error: expected a generator such as `i in S`"
                raise ParseError(cause, self.source.place(argument.start))
            binders.append(Node("binder", *name.bare, name.text))
            if complete:
                generator = Generator(binders, argument.text == "=", argument.args[1], where)
                generator.start = min(generator.start, argument.start)
                generator.end = max(generator.end, argument.end)
                generators.append(generator)
                binders = []
        return generators

    def _generator(self) -> Generator:
        binders = []
        while self.kind in ("name", "_"):
            _, word, start, end = self.take()
            binders.append(Node("binder", start, end, word))
            if not self.accept(","):
                break
        if not binders:
            self.fail("a generator such as `i in S`")
        assigns = len(binders) == 1 and self.accept("=")
        if not assigns:
            self.expect("in")
        return Generator(binders, assigns, self.expression(), self._where())

    def _collection(self, bracket: str, start: int) -> Node:
        closer = "]" if bracket == "[" else "}"
        kind: Kind = "array" if bracket == "[" else "set"
        members: list[Node] = []
        while self.kind != closer:
            first = not members
            members.append(self.expression())
            if bracket == "[" and self.accept(":"):
                kind = "other_array"
                members.append(self.expression())
            if first and self.accept("|"):
                generators = [self._generator()]
                while self.accept(",") and self.kind != closer:
                    generators.append(self._generator())
                self.expect(closer)
                index = members[0] if len(members) == 2 else None
                return Comprehension((start, self.end), bracket, generators, members[-1], index)
            if not self.accept(","):
                break
        self.expect(closer)
        return Node(kind, start, self.end, "", members)

    def _matrix(self, start: int) -> Node:
        kind: Kind = "other_array" if self.kind == "|" else "array2d"
        cells: list[Node] = []
        rows, row_is_open = 0, False
        while not self.accept("|]"):
            if self.accept("|"):
                row_is_open = False
                if kind == "other_array":
                    self.accept(",")
                continue
            cells.append(self.expression())
            rows += not row_is_open
            row_is_open = True
            if self.accept(":"):
                kind = "other_array"
            elif not self.accept(",") and self.kind not in ("|", "|]"):
                self.fail("`,`, `|` or `|]`")
        return Node(kind, start, self.end, str(rows), cells)

    def _conditional(self, start: int) -> Node:
        args: list[Node] = []
        while not args or self.accept("elseif"):
            args.append(self.expression())
            self.expect("then")
            args.append(self.expression())
        if self.accept("else"):
            args.append(self.expression())
        self.expect("endif")
        return Node("if", start, self.end, "", args)

    def _let(self, start: int) -> Node:
        self.expect("{")
        args: list[Node] = []
        while self.kind != "}":
            args.append(self.constraint() if self.kind == "constraint" else self.declaration())
            if not (self.accept(",") or self.accept(";")):
                break
        self.expect("}")
        self.expect("in")
        args.append(self.expression())
        return Node("let", start, self.end, "", args)

    def constraint(self) -> Node:
        start = self.take()[2]
        args = []
        if self.accept("::"):
            if self.kind not in ("text", "open"):
                self.fail("a string")
            args.append(self._atom())
        args.append(self.expression())
        return Node("constraint", start, self.end, "", args)

    def declaration(
        self, type_: TypeInst | None = None, may_be_unnamed: bool = False
    ) -> Declaration:
        type_ = type_ or self.type_inst()
        if may_be_unnamed and self.kind != ":":
            return Declaration(type_.end, "", type_, [], None)
        self.expect(":")
        name = self.expect("name")[1]
        annotations = self.annotations()
        value = self.expression() if self.accept("=") else None
        return Declaration(self.end, name, type_, annotations, value)

    def declarations(self) -> list[Declaration]:
        """Parameters or fields, in parentheses."""
        self.expect("(")
        found = []
        while self.kind != ")":
            found.append(self.declaration(may_be_unnamed=True))
            if not self.accept(","):
                break
        self.expect(")")
        return found

    def type_inst(self) -> TypeInst:
        depth = self.depth
        self.deepen()
        found = self._array_type() if self.kind in ("array", "list") else self._element_type()
        while self.accept("++"):
            self.deepen()
            other = self._element_type()
            found = TypeInst((found.start, self.end), "++", [found, other])
        self.depth = depth
        return found

    def _array_type(self) -> TypeInst:
        kind, _, start, end = self.take()
        indices: list[Node] = []
        named: list[Node] = []
        if kind == "list":
            indices.append(TypeInst((start, end), "int"))
        else:
            self.expect("[")
            while self.kind != "]":
                if self.kind == "name" and self.ahead() == "in":
                    _, name, at, past = self.take()
                    self.take()
                    named.append(Declaration(past, name, TypeInst((at, at), "any"), [], None))
                indices.append(self.type_inst())
                if not self.accept(","):
                    break
            self.expect("]")
        self.expect("of")
        element = self.type_inst()
        return TypeInst(
            (start, self.end), "dependent" if named else "array", [*named, *indices, element]
        )

    def _element_type(self) -> TypeInst:
        start = self.start
        if self.accept("any"):
            self.accept("typevar")
            return TypeInst((start, self.end), "any")
        var = self.accept("var")
        if not var:
            self.accept("par")
        opt = self.accept("opt")
        args: list[Node] = []
        if self.accept("set"):
            if self.kind == "(":
                args.append(self._atom())
            self.expect("of")
            self.deepen()
            base, args = "set", [*args, self._element_type()]
        elif self.kind in _BASE_TYPES:
            base = self.take()[0]
        elif self.accept("typevar"):
            base = "$"
        elif self.kind in ("tuple", "record"):
            base, args = self.take()[0], [*self.declarations()]
        else:
            base, args = "domain", [self.expression(PRECEDENCE["union"])]
        return TypeInst((start, self.end), base, args, var, opt)


def _regrouped_in_2_9(node: Node) -> bool:
    """`-a^b`, `a^-b^c` and `a union b intersect c` changed their meaning in MiniZinc 2.9."""
    left = node.args[0]
    if node.text == "^":
        base = left.args[1] if left.is_operator("^") and not left.parenthesised else left
        return base.kind == "unary" and base.text == "-" and not base.parenthesised
    return (
        node.text == "intersect"
        and left.is_operator("union", "diff", "symdiff")
        and not left.parenthesised
    )
