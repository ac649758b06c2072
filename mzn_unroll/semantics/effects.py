"""What evaluating an expression may do besides giving a value."""

from mzn_unroll.semantics import library
from mzn_unroll.semantics.inference import Types
from mzn_unroll.syntax.tree import Declaration, Function, Node, integer

OBSERVABLE = 1  # it may assert, trace, draw a random number, or add to the whole model
VOLATILE = 2  # its value depends on when it is evaluated
FRAGILE = 4  # it may be an error where the model would not have evaluated it
HUGE = 8  # it looks as if it might overflow

_STRUCTURE = ("if", "let", "comprehension", "generator", "annotated")


class Effects:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names
        self._known: dict[Node, int] = {}
        self._called: dict[str, int] = {}

    def has(self, node: Node, effects: int) -> bool:
        return bool(self.of(node) & effects)

    def is_static(self, node: Node) -> bool:
        """Whether it is fixed, and may be evaluated earlier, later or not at all."""
        return self.types.of(node).inst == "par" and not self.has(node, OBSERVABLE | VOLATILE)

    def of(self, node: Node) -> int:
        if node not in self._known:
            effects = self._own(node) | self._of_callees(node)
            for arg in node.args:
                effects |= self.of(arg)
            if effects & HUGE and self._is_opaque(node):
                effects |= OBSERVABLE  # nothing will look inside to rule the overflow out
            self._known[node] = effects
        return self._known[node]

    def _is_opaque(self, node: Node) -> bool:
        connects = node.text in library.CONNECTIVES or node.text in library.IDENTITIES
        return self.types.of(node).inst != "par" and not connects and node.kind not in _STRUCTURE

    def _of_callees(self, node: Node) -> int:
        """Over every overload of every function that may be reached."""
        name = _function_name(node)
        if name not in self.names.functions:
            return 0
        if name not in self._called:
            effects, reached, pending = 0, {name}, [name]
            while pending:
                for function in self.names.functions[pending.pop()]:
                    for part in function.walk():
                        effects |= self._own(part)
                        callee = _function_name(part)
                        if callee in self.names.functions:
                            effects |= FRAGILE  # it may recurse for ever
                            if callee not in reached:
                                reached.add(callee)
                                pending.append(callee)
            self._called[name] = effects
        return self._called[name]

    def _own(self, node: Node) -> int:
        if node.kind == "call":
            return self._of_call(node)
        if node.kind == "binary":
            return self._of_operator(node.text, node)
        if node.kind == "let":
            # A variable without a definition is an error in a negative context.
            free = any(isinstance(arg, Declaration) and not arg.value for arg in node.args)
            sized = any(isinstance(a, Declaration) and a.type.text == "array" for a in node.args)
            return free * OBSERVABLE | sized * FRAGILE
        if isinstance(node, Function):
            posts = any(note.text == "promise_total" for note in node.annotations)
            checks = any(self.has_domain(parameter) for parameter in node.parameters)
            return posts * OBSERVABLE | checks * FRAGILE | (0 if node.body else FRAGILE)
        if node.kind == "access":
            return FRAGILE * any(self.types.of(index).is_set for index in node.args[1:])
        return FRAGILE if node.kind in ("ambiguous", "other_array") else 0

    def has_domain(self, declaration: Node) -> bool:
        """Whether a type allows fewer values than its base type or enum has."""
        for part in declaration.args[0].walk():
            if part.kind == "type" and part.text == "domain":
                binding = self.names.binding(part.args[0]) if part.args[0].kind == "name" else None
                if binding is None or binding.kind != "enum":
                    return True
        return False

    def _of_call(self, call: Node) -> int:
        name = call.text
        if name in self.names.unread:
            return OBSERVABLE | VOLATILE | FRAGILE
        if library.is_observable(name):
            return OBSERVABLE | FRAGILE | (VOLATILE if name in library.RANDOM else 0)
        reflects = name in library.REFLECTIVE and any(
            self.types.of(arg).inst != "par" for arg in call.args
        )
        if reflects or name.startswith("mzn_"):
            return VOLATILE | FRAGILE
        if name == "pow" and len(call.args) == 2:
            return self._of_operator("^", call)
        pair = name in ("min", "max") and len(call.args) == 2
        safe = name in library.TOTAL_FUNCTIONS or name in library.PARTIAL_FUNCTIONS or pair
        return 0 if safe or name in self.names.functions else FRAGILE

    def _of_operator(self, operator: str, node: Node) -> int:
        if operator not in ("+", "*", "^"):
            return 0
        numbers = list(map(integer, node.args))
        if any(abs(number or 0) >= (2**61 if operator == "+" else 2**31) for number in numbers):
            return HUGE | FRAGILE
        if operator != "^" or numbers[1] in range(5):
            return 0
        unbounded = None in numbers and self.types.of(node).base != "float"
        return FRAGILE | HUGE * unbounded


def _function_name(node: Node) -> str:
    if node.kind == "subtracted":
        return "-"
    return node.text if node.kind in ("call", "binary", "unary") else ""
