"""What evaluating an expression may do besides giving a value."""

from mzn_unroll.semantics import library
from mzn_unroll.semantics.inference import Types
from mzn_unroll.semantics.magnitudes import Magnitudes
from mzn_unroll.semantics.symbolic import Symbolic
from mzn_unroll.syntax.tree import (
    Comprehension,
    Declaration,
    Function,
    Generator,
    Node,
    function_name,
    integer,
)

OBSERVABLE = 1  # it may assert, trace, draw a random number, or add to the whole model
VOLATILE = 2  # its value depends on when it is evaluated
FRAGILE = 4  # it is not known never to be an error, so it must stay behind what protects it
HUGE = 8  # it looks as if it might overflow

_STRUCTURE = ("if", "let", "comprehension", "generator", "annotated")
# These cannot fail by themselves. Their parts are judged on their own.
_HARMLESS = frozenset(
    """int float bool absent infinity bulk name binder labelled field array array2d tuple record if
    annotated constraint""".split()  # noqa: SIM905
)


class Effects:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names
        self.symbolic = Symbolic(types)
        self.magnitudes = Magnitudes(self.symbolic)
        self._known: dict[Node, int] = {}
        self._called: dict[str, int] = {}

    def has(self, node: Node, effects: int) -> bool:
        return bool(self.of(node) & effects)

    def cannot_fail(self, node: Node) -> bool:
        return not self.has(node, FRAGILE)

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
        name = function_name(node)
        if name not in self.names.functions:
            return 0
        if name not in self._called:
            effects = 0
            for part in (p for function in self.names.reached_from(name) for p in function.walk()):
                effects |= self._own(part)
                if function_name(part) in self.names.functions:
                    effects |= FRAGILE  # it may recurse for ever
            self._called[name] = effects
        return self._called[name]

    def _own(self, node: Node) -> int:
        return self._own_besides_errors(node) | (0 if self._is_harmless(node) else FRAGILE)

    def _own_besides_errors(self, node: Node) -> int:
        if node.kind == "call":
            return self._of_call(node)
        if node.kind == "binary":
            return HUGE * self._looks_huge(node.text, node)
        if node.kind == "let":
            # A variable without a definition is an error in a negative context.
            return OBSERVABLE * any(isinstance(a, Declaration) and not a.value for a in node.args)
        if isinstance(node, Function):
            return OBSERVABLE * any(note.text == "promise_total" for note in node.annotations)
        return 0

    def has_domain(self, declaration: Node) -> bool:
        """Whether a type may allow fewer values than its base type or enum has."""
        return not self._is_unrestricted(declaration.args[0])

    def _is_unrestricted(self, type_: Node) -> bool:
        if type_.text == "domain":
            name = type_.args[0]
            binding = self.names.binding(name) if name.kind == "name" else None
            return binding is not None and binding.kind == "enum"
        if type_.text == "array" or (type_.text == "set" and len(type_.args) == 1):
            return all(map(self._is_unrestricted, type_.args))
        return type_.text in ("int", "bool", "float", "string", "ann", "any", "$")

    def _of_call(self, call: Node) -> int:
        name = call.text
        if name in self.names.unread:
            return OBSERVABLE | VOLATILE
        if library.is_observable(name):
            return OBSERVABLE | (VOLATILE if name in library.RANDOM else 0)
        reflects = name in library.REFLECTIVE and any(
            self.types.of(arg).inst != "par" for arg in call.args
        )
        if reflects or name.startswith("mzn_"):
            return VOLATILE
        return HUGE * (name == "pow" and len(call.args) == 2 and self._looks_huge("^", call))

    def _looks_huge(self, operator: str, node: Node) -> bool:
        if operator not in ("+", "*", "^"):
            return False
        numbers = list(map(integer, node.args))
        if any(abs(number or 0) >= (2**61 if operator == "+" else 2**31) for number in numbers):
            return True
        unbounded = operator == "^" and numbers[1] not in range(5) and None in numbers
        return unbounded and self.types.of(node).base != "float"

    def _is_harmless(self, node: Node) -> bool:
        """Whether its own operation is known never to be an error. It may be undefined."""
        kind, of = node.kind, self.types.of
        if kind in _HARMLESS:
            return True
        if kind in ("call", "binary", "unary", "subtracted"):
            return self._is_safe_operation(node)
        if kind == "access":
            return all(of(index).is_scalar("int") for index in node.args[1:])
        if kind == "set":
            return all(map(self.magnitudes.fits, node.args))
        if isinstance(node, Generator):
            return node.assigns or self.magnitudes.is_finite(node.domain)
        if isinstance(node, Comprehension):
            return not node.index and (node.text != "{" or self.magnitudes.fits(node.body))
        if isinstance(node, Function):
            restricted = any(map(self.has_domain, node.parameters))
            return bool(node.body) and not restricted and self._is_unrestricted(node.result)
        if isinstance(node, Declaration):  # index sets must match, and a coercion may fail
            wanted = of(node)
            is_sized = wanted.indices and any(i.text != "int" for i in node.type.args[:-1])
            return not is_sized and (not node.value or of(node.value).base == wanted.base)
        return kind in ("let", "type")

    def _is_safe_operation(self, node: Node) -> bool:
        name, types = function_name(node), [self.types.of(arg) for arg in node.args]
        if not self.names.is_builtin(name):
            return self.types.callee(node) is not None
        if name in library.SHAPE_FUNCTIONS or name in ("occurs", "absent"):
            return True
        if name in library.CONNECTIVES or name in ("forall", "exists", "count", "bool2int"):
            return all(found.base == "bool" for found in types)
        integers = all(found.base in ("int", "bool") and not found.opt for found in types)
        if any(found.indices for found in types):
            return name == "array1d" and len(types) == 1
        if name in library.COMPARISONS:
            pairs = zip(types, node.args, strict=True)
            floats = all(found.is_scalar("float") or self.magnitudes.fits(a) for found, a in pairs)
            return floats or (integers and (name in ("=", "!=") or not types[0].is_set))
        if name in library.SET_TESTS | library.SET_OPERATORS or name == "..":
            return integers
        if name in ("min", "max") and len(types) == 2:
            return all(found.is_scalar("int") for found in types)
        if name == "card":
            return self.magnitudes.is_finite(node.args[0])
        if name in library.PARTIAL_FUNCTIONS or name == "int2float":
            return integers and self.magnitudes.fits(node.args[-1])
        return integers and self.magnitudes.fits(node)
