"""When a binding of a loop matters: its body, with dummies for the dynamic parts.

forall(i in S)(i mod 2 = 0 -> x[i] = 1)    =>    not (not (i mod 2 = 0) \\/ Z)
"""

from collections.abc import Callable

from mzn_unroll.relevance.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    all_of,
    any_of,
    choice,
    constant,
    dummy,
    negation,
)
from mzn_unroll.relevance.peeling import Identity, Peeler
from mzn_unroll.semantics import library
from mzn_unroll.semantics.effects import OBSERVABLE, Effects
from mzn_unroll.semantics.escapes import Escapes
from mzn_unroll.semantics.exposure import Exposure
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.tree import (
    Comprehension,
    Declaration,
    Function,
    Node,
    branches,
    integer,
    real,
    results,
    unannotated,
)

_LARGEST_INLINED = 400  # nodes
_DEEPEST_INLINED = 4
_LONGEST_XOR = 6


class Relevance:
    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        self.types = effects.types
        self.names = effects.names
        self.symbolic = effects.symbolic
        self.escapes = Escapes(effects)
        self.peeler = Peeler(effects, self.escapes)
        self.exposure = Exposure(effects, self.escapes, self.peeler.contexts)
        self._inlining: list[Function] = []
        self._of_loops: dict[Node, Condition] = {}

    def dynamic(self, node: Node, identity: Identity | None = None) -> Condition:
        """That a node of which we know no more is true, or else differs from the identity."""
        return dummy(node)

    def static_parts(self, condition: Condition) -> list[Node]:
        """The expressions whose values a condition needs."""
        if condition.node and condition.kind in ("holds", "differs", "defined"):
            return [condition.node]
        return [node for part in condition.parts for node in self.static_parts(part)]

    def identity(self, call: Node | None) -> Identity | None:
        """That of the aggregate, if the node is one of the library's over a comprehension."""
        if call is None or call.kind != "call" or len(call.args) != 1:
            return None
        loop = call.args[0]
        if not isinstance(loop, Comprehension) or loop.text == "{" or loop.index:
            return None
        if call.text in library.PARITIES and not self.types.of(loop).element.is_scalar("bool"):
            return None  # one absent term makes these true
        return library.IDENTITIES.get(call.text) if self.names.is_builtin(call.text) else None

    def drops_true_terms(self, site: Site) -> bool:
        """A parity can lose its true terms as well, if it is negated for an odd number of them."""
        name = site.call.text if site.call else ""
        return (
            name in library.PARITIES
            and self.identity(site.call) is not None
            and self.names.is_builtin("xorall")
            and self.peeler.is_inert(site.loop.body)  # an undefined loop is false, negated or not
            and not any(generator.where for generator in site.loop.generators)
            and not self.matters(site.loop.body, False).can_be_known(False)
        )

    def has_observable_generators(self, loop: Comprehension) -> bool:
        parts = [part for g in loop.generators for part in (g.domain, g.where) if part]
        wheres = [generator.where for generator in loop.generators if generator.where]
        is_optional = any(self.types.of(where).inst != "par" for where in wheres)
        if any(map(self.escapes.has_partial_let, [*wheres, *[loop.body] * is_optional])):
            return True
        if any(map(self.escapes.has_fatal_test, wheres)):
            return True
        return self.exposure.pins(loop) or any(
            self.effects.has(part, OBSERVABLE)
            or self.escapes.may_fail_the_model(part)
            or (self.types.of(part).inst != "par" and self.escapes.may_escape(part))
            for part in parts
        )

    def surely_passes(self, where: Node | None) -> Condition:
        """A clause that is not fixed may let the body be evaluated, and leaves an absent term."""
        return self.truth(where) if where and self.types.of(where).inst == "par" else ALWAYS

    def passes(self, site: Site, where: Node | None) -> Condition:
        """That a `where` clause does not make the binding irrelevant."""
        ignores_absent = self.identity(site.call) is not None
        body = site.loop.body
        if not where or self.types.of(where).inst == "par":
            return self.surely_passes(where)
        if ignores_absent and self.peeler.is_inert(body):
            # The term is evaluated all the same, and counts if it is undefined.
            return any_of(self.truth(where), negation(self.defined(body)))
        return ALWAYS

    def body_matters(self, site: Site) -> Condition:
        identity = self.drops_true_terms(site) or self.identity(site.call)
        return ALWAYS if identity is None else self.matters(site.loop.body, identity)

    def loop_matters(self, site: Site) -> Condition:
        if site.loop not in self._of_loops:
            wheres = [self.passes(site, generator.where) for generator in site.loop.generators]
            self._of_loops[site.loop] = all_of(*wheres, self.body_matters(site))
        return self._of_loops[site.loop]

    def guard(self, guards: list[tuple[Node, bool]]) -> Condition:
        truths = [(self.truth(node), holds) for node, holds in guards]
        return all_of(*(truth if holds else negation(truth) for truth, holds in truths))

    def matters(self, body: Node, identity: Identity) -> Condition:
        """That a term is not the identity, is undefined, or does something observable."""
        if self.peeler.is_inert(body):
            return self._differs(body, identity)
        peeled = self.peeler.peel(body, identity)
        if peeled:
            return all_of(self.guard(peeled.guards), self.matters(peeled.rest, identity))
        if self.effects.has(body, OBSERVABLE):
            is_fatal = self.escapes.may_fail_the_model(body)
            return ALWAYS if is_fatal else self._observable_matters(unannotated(body), identity)
        differs = self._differs(body, identity)
        return any_of(differs, self._escapes(body)) if differs.can_be_known(False) else ALWAYS

    def _escapes(self, node: Node) -> Condition:
        """That an undefined value gets out of the node."""
        if not self.escapes.may_escape(node):
            return NEVER
        if isinstance(node, Comprehension):
            if self.has_observable_generators(node) or node.index:
                return ALWAYS
            wheres = [self.surely_passes(generator.where) for generator in node.generators]
            return Condition("some", (all_of(*wheres, self._escapes(node.body)),), node)
        if node.kind == "if" and all(self._is_plain_test(c) for c, _ in branches(node)[0]):
            return self.cases(node, list(map(self._escapes, results(node))), missing=NEVER)
        if node.is_operator("->", "<-") and (peeled := self.peeler.peel(node, True)):
            return all_of(self.guard(peeled.guards), self._escapes(peeled.rest))
        undefined = [negation(self.defined(part)) for part in self.escapes.doubtful_parts(node)]
        if self.escapes.may_escape_from_callee(node):
            undefined.append(self._inside(node, self._escapes) or ALWAYS)
        return any_of(*undefined, *map(self._escapes, node.args))

    def _is_plain_test(self, node: Node) -> bool:
        return self.escapes.is_sealed(node) and not self.escapes.may_escape(node)

    def _observable_matters(self, node: Node, identity: Identity) -> Condition:
        """Only a branch that is not taken, or a loop that is empty, is sure to do nothing."""
        if node.kind == "if" and (len(node.args) % 2 or identity is True):
            if all(self.effects.is_static(condition) for condition, _ in branches(node)[0]):
                outcomes = [self.matters(branch, identity) for branch in results(node)]
                return self.cases(node, outcomes, missing=NEVER)
        elif node.kind == "let" and all(map(self.effects.is_static, node.args[:-1])):
            admitted = all_of(*map(self._admitted, node.args[:-1]))
            return any_of(negation(admitted), self.matters(node.args[-1], identity))
        elif identity is True and node.is_operator("/\\") and self.names.is_builtin(node.text):
            return any_of(*(self.matters(arg, identity) for arg in node.args))
        elif self.identity(node) == identity and node.text not in library.PARITIES:
            loop = node.args[0]
            if isinstance(loop, Comprehension) and not self.has_observable_generators(loop):
                return self._some(node)
        return ALWAYS

    def _differs(self, node: Node, identity: Identity) -> Condition:
        node = unannotated(node)
        found = self.types.of(node)
        if isinstance(identity, bool) or found.is_scalar("bool"):
            return negation(self.truth(node)) if identity else self.truth(node)
        if node.kind in ("int", "float"):
            value = integer(node) if node.kind == "int" else real(node)
            return constant(value != identity)
        if found.base not in ("int", "float") or found.is_set or found.indices:
            return dummy(node)
        return self._differs_by_shape(node, identity) or (
            Condition("differs", (), node, identity)
            if self.effects.is_static(node) and not found.opt
            else self.dynamic(node, identity)
        )

    def _differs_by_shape(self, node: Node, identity: int) -> Condition | None:
        args = node.args
        if node.kind == "if" and len(args) % 2:
            return self.cases(node, [self._differs(branch, identity) for branch in results(node)])
        if node.kind == "let":
            admitted = all_of(*map(self._admitted, args[:-1]))
            return any_of(negation(admitted), self._differs(args[-1], identity))
        if self.identity(node) == identity:
            return self._some(node)
        builtin = self.names.is_builtin(node.text)
        if builtin and node.is_call("bool2int", "int2float", "bool2float"):
            return self._differs(args[0], identity)
        if node.is_operator("*") and identity == 0:
            undefined = negation(all_of(*map(self.defined, args)))
            return any_of(all_of(*(self._differs(arg, 0) for arg in args)), undefined)
        if self.effects.is_static(node):
            return None
        negates = node.kind in ("unary", "subtracted") or (builtin and node.is_call("abs"))
        if node.is_operator("*" if identity else "+") or (negates and not identity):
            return any_of(*(self._differs(arg, identity) for arg in args))
        return self._inlined(node, identity) if node.kind == "call" else None

    def truth(self, node: Node) -> Condition:
        node = unannotated(node)
        if node.kind == "bool":
            return constant(node.text == "true")
        pieces = self._truth_by_shape(node)
        if self.effects.is_static(node) and self.types.of(node).is_scalar("bool"):
            return Condition("holds", (pieces,) if pieces else (), node)
        return (
            pieces
            if pieces and pieces.can_be_known(True) | pieces.can_be_known(False)
            else self.dynamic(node)
        )

    def _truth_by_shape(self, node: Node) -> Condition | None:
        if node.kind in ("binary", "unary") and node.text in library.CONNECTIVES:
            return self._connected(node) if self.names.is_builtin(node.text) else None
        if node.kind == "if":
            return self.cases(node, [self.truth(branch) for branch in results(node)])
        if node.kind == "let":
            items = node.args[:-1]
            if self.types.of(node).inst != "par" and any(i.kind == "constraint" for i in items):
                return (
                    None  # in a negative context, MiniZinc 2.6 gets such a `let` wrong either way
                )
            return all_of(*map(self._admitted, items), self.truth(node.args[-1]))
        if node.is_call("forall", "exists") and self.identity(node) is not None:
            return negation(self._some(node)) if node.text == "forall" else self._some(node)
        if node.is_call("redundant_constraint", "symmetry_breaking_constraint"):
            # An option can turn these into `true`.
            builtin = self.names.is_builtin(node.text) and len(node.args) == 1
            return any_of(self.truth(node.args[0]), dummy(node)) if builtin else None
        return self._inlined(node, False) if node.kind == "call" else None

    def _connected(self, node: Node) -> Condition | None:
        operator, parts = node.text, [self.truth(arg) for arg in node.args]
        if operator in ("/\\", "\\/"):
            return all_of(*parts) if operator == "/\\" else any_of(*parts)
        if operator == "not":
            return negation(parts[0])
        if operator in ("->", "<-"):
            antecedent, consequent = parts if operator == "->" else parts[::-1]
            return any_of(negation(antecedent), consequent)
        if len(parts) > _LONGEST_XOR:
            return None
        result = parts[0]
        for part in parts[1:]:
            result = Condition("iff", (result, part if operator == "<->" else negation(part)))
        return result

    def cases(
        self, node: Node, outcomes: list[Condition], missing: Condition = ALWAYS
    ) -> Condition:
        cases, otherwise = branches(node)
        result = outcomes[-1] if otherwise else missing
        for (condition, _), outcome in reversed(list(zip(cases, outcomes, strict=False))):
            result = choice(self.truth(condition), outcome, result)
        return result

    def _some(self, call: Node) -> Condition:
        site = self.names.sites.get(call.args[0])
        if site is None:
            return dummy(call)
        return Condition("some", (self.loop_matters(site),), site.loop)

    def inlinable(self, call: Node) -> Function | None:
        function = self.types.callee(call)
        if function is None or function.body is None:
            return None
        return function if sum(1 for _ in function.body.walk()) <= _LARGEST_INLINED else None

    def _inside(self, call: Node, of_body: Callable[[Node], Condition]) -> Condition | None:
        function = self.inlinable(call)
        if function is None or function in self._inlining or len(self._inlining) > _DEEPEST_INLINED:
            return None
        assert function.body is not None
        dynamic = [p for p in function.parameters if self.types.of(p).inst != "par"]
        restricted = function.result.text not in ("bool", "int", "float")
        if restricted or any(map(self.effects.has_domain, dynamic)):
            return None
        self._inlining.append(function)
        inside = Condition("within", (of_body(function.body),), call)
        self._inlining.pop()
        return inside

    def _inlined(self, call: Node, identity: Identity) -> Condition | None:
        """That the call differs from the identity, in terms of the function's body."""
        inside = self._inside(call, lambda body: self._differs(body, identity))
        if inside is None:
            return None
        defined = all_of(*(self.defined(arg) for arg in call.args))
        return all_of(defined, inside) if identity is False else any_of(negation(defined), inside)

    def _admitted(self, item: Node) -> Condition:
        """That an item of a `let` does not make it undefined."""
        if not isinstance(item, Declaration):
            return self.truth(item.args[-1])
        if item.value is None:
            return dummy(item)
        if not self.effects.has_domain(item):
            return self.defined(item.value)
        return Condition("admits", (), item) if self.effects.is_static(item) else dummy(item)

    def defined(self, node: Node) -> Condition:
        """That it has a value and constrains nothing."""
        node = unannotated(node.args[0] if node.kind == "labelled" else node)
        if self.symbolic.is_total(node):
            return ALWAYS
        if self.effects.is_static(node):
            return Condition("defined", (), node)
        args = node.args
        if node.kind == "access" and args[0].kind == "name":
            static = all(map(self.effects.is_static, args[1:]))
            return Condition("indexable", (), node) if static else dummy(node)
        if node.kind == "if" and len(args) % 2:
            return self.cases(node, [self.defined(branch) for branch in results(node)])
        if isinstance(node, Comprehension) and not node.index:
            wheres = [self.surely_passes(generator.where) for generator in node.generators]
            undefined = all_of(*wheres, negation(self.defined(node.body)))
            return negation(Condition("some", (undefined,), node))
        if self.symbolic.is_total_operation(node) and self.types.of(node).base != "?":
            return all_of(*map(self.defined, args))
        return dummy(node)
