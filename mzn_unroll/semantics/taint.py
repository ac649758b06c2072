"""Finds the fixed expressions that MiniZinc may take for variable ones, and where that shows.

It marks `length(x)` as holding a variable, and in 2.6 also `c ++ c`, slices and much else. We call
that a taint. It spreads to all that is built from the expression, and changes only what an
undefined value does: an undefined domain makes its loop false, but a tainted one makes the model
fail. So a rewrite may add or remove a taint only where it cannot reach such a place.
"""

from collections.abc import Iterator

from mzn_unroll.semantics import library
from mzn_unroll.semantics.contexts import Contexts
from mzn_unroll.semantics.effects import Effects
from mzn_unroll.semantics.escapes import Escapes
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Comprehension, Declaration, Node, TypeInst


class Taint:
    def __init__(self, effects: Effects, escapes: Escapes, contexts: Contexts) -> None:
        self.escapes = escapes
        self.effects = effects
        self.contexts = contexts
        self.types = effects.types
        self.names = effects.names
        self._clean: dict[Node, bool] = {}
        self._exposed: dict[Item, set[Node]] = {}

    def is_clean(self, node: Node) -> bool:
        """Whether it is sure to have no taint, in any version."""
        if node not in self._clean:
            self._clean[node] = False  # ends a circular definition
            self._clean[node] = self._adds_no_taint(node) and all(map(self.is_clean, node.args))
        return self._clean[node]

    def _adds_no_taint(self, node: Node) -> bool:
        if node.kind == "name":
            return self._is_clean_name(node)
        if isinstance(node, TypeInst):
            return not node.var and node.text != "$"
        if node.kind == "call" and not self.names.is_builtin(node.text):
            function = self.types.callee(node)
            return function is not None and self.is_clean(function.result)
        if node.kind == "call":
            return node.text in library.UNTAINTED or self.names.enum_member(node.text) is not None
        if node.kind in ("binary", "unary", "subtracted"):
            return node.text != "++" and self.types.of(node).inst == "par"
        if node.kind == "access":
            return self.types.of(node).base != "?" and not self.types.of(node).indices
        return node.kind != "anonymous"

    def _is_clean_name(self, name: Node) -> bool:
        binding = self.names.binding(name)
        if self.types.of(name).inst != "par":
            return False
        if binding and (source := self._source_of(binding)):
            return self.is_clean(source)
        return not isinstance(binding, Declaration) or self.is_clean(binding.type)

    def _source_of(self, binding: Node) -> Node | None:
        """The expression from which a name takes its type, if it does."""
        if isinstance(binding, Declaration):
            return binding.value if binding.type.text == "any" else None
        if binding.kind != "binder":
            return None
        generator = self.names.generators[binding]
        found = self.types.of(generator.domain)
        is_set = found.is_set and not found.indices and not generator.assigns
        return None if is_set else generator.domain

    def is_exposed(self, node: Node, site: Site) -> bool:
        """Whether it would show if this part of the site's item gained or lost a taint."""
        item = site.item
        if item not in self._exposed:
            exposed = self._exposed[item] = set()
            pending = list(self._sensitive_parts(item.node))
            while pending:
                if (part := pending.pop()) in exposed:
                    continue
                exposed.add(part)
                pending += [arg for arg in part.args if arg.kind != "binder"]
                binding = self.names.locals.get(part)
                if binding:
                    exposed.add(binding)
                    pending += filter(None, [self._source_of(binding)])
        return node in self._exposed[item]

    def _sensitive_parts(self, root: Node) -> Iterator[Node]:
        if isinstance(root, Declaration) and root.type.text == "any" and root.value:
            yield root.value  # it passes its taint on to other items
        for node in root.walk():
            if isinstance(node, Comprehension):
                yield from self._sensitive_generators(node)
            elif node is not root and (
                node.kind == "declaration" or self.types.of(node).inst != "par"
            ):
                arrays = (arg for arg in node.args if arg.kind != "type")
                yield from (a for a in arrays if self.types.of(a).indices and self._is_partial(a))

    def _sensitive_generators(self, loop: Comprehension) -> Iterator[Node]:
        site = self.names.sites.get(loop)
        for generator in loop.generators:
            # At the root, a false loop makes the model fail too.
            if self._is_partial(generator.domain) and not (
                site and self.contexts.is_root(site.node)
            ):
                yield generator.domain
        # Any fixed Boolean of a loop may be, or become, a `where` clause.
        for test in (part for part in loop.walk() if self.escapes.is_sealed(part)):
            for part in self.flattened_at_the_root(test):
                yield from part.args

    def _is_partial(self, node: Node) -> bool:
        return self.effects.is_static(node) and not self.effects.symbolic.is_total(node)

    def flattened_at_the_root(self, test: Node) -> list[Node]:
        """The parts that could make the model fail, if they stood in a `where` with a taint."""
        return [
            part
            for part in test.walk()
            if self._is_doubtful_call(part)
            or (part.kind == "let" and self.escapes.has_partial_let(part))
        ]

    def _is_doubtful_call(self, node: Node) -> bool:
        if node.kind != "call" or self.types.of(node).inst == "var":
            return False
        if self.names.is_builtin(node.text):
            return not (self._adds_no_taint(node) or self.effects.symbolic.is_total(node))
        functions = self.names.functions.get(node.text, [])
        return not (functions and all(f.body and self.is_clean(f.body) for f in functions))

    def pins(self, loop: Comprehension) -> bool:
        """Whether the loop's own taint shows, and could come or go with its generators."""
        if self.types.of(loop).inst != "par":
            return False
        symbolic, site = self.effects.symbolic, self.names.sites.get(loop)
        domains = [generator.domain for generator in loop.generators]
        names = (part for domain in domains for part in domain.walk() if part.kind == "name")
        if any(self.types.of(n).inst == "var" for n in names) and not symbolic.is_total(loop.body):
            return True  # in MiniZinc 2.6, an undefined array without a taint can be an error
        # A list reads an array through `array1d`, and a bound is taken from a set's definition.
        is_steady = not any(self.types.of(domain).indices for domain in domains) and all(
            map(self.is_clean, (*loop.generators, *map(symbolic.resolved, domains)))
        )
        return not is_steady and site is not None and self.is_exposed(loop, site)
