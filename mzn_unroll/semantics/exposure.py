"""Finds the expressions that a rewrite must neither give a taint nor clear of one.

They are those from which a taint would spread to a value that may be undefined (see taint.py).
"""

from collections.abc import Iterable, Iterator

from mzn_unroll.semantics.contexts import Contexts
from mzn_unroll.semantics.effects import Effects
from mzn_unroll.semantics.escapes import Escapes
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.tree import Comprehension, Declaration, Node

_LITERALS = ("array", "array2d")


class Exposure:
    def __init__(self, effects: Effects, escapes: Escapes, contexts: Contexts) -> None:
        self.effects = effects
        self.escapes = escapes
        self.contexts = contexts
        self.taint = escapes.taint
        self.types = effects.types
        self.names = effects.names
        self._exposed: dict[Item, set[Node]] = {}

    def includes(self, node: Node, site: Site) -> bool:
        """Whether it would show if this part of the site's item gained or lost a taint."""
        if site.item not in self._exposed:
            root = site.item.node
            self._exposed[site.item] = self._behind([*self._carriers(root), *self._partials(root)])
        return node in self._exposed[site.item]

    def includes_even_if_defined(self, node: Node, site: Site) -> bool:
        """The same, for a part that is shown not to be undefined itself."""
        if not self.includes(node, site):
            return False
        others = (part for part in self._partials(site.item.node) if part is not node)
        return node in self._behind([*self._carriers(site.item.node), *others])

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
            map(self.taint.is_clean, (*loop.generators, *map(symbolic.resolved, domains)))
        )
        return not is_steady and site is not None and self.includes(loop, site)

    def _behind(self, nodes: Iterable[Node]) -> set[Node]:
        """Their parts, the variables that those use, and whatever gives the variables a taint."""
        found: set[Node] = set()
        pending = list(nodes)
        while pending:
            if (part := pending.pop()) not in found:
                found.add(part)
                pending += [arg for arg in part.args if arg.kind != "binder"]
                if binding := self.names.locals.get(part):
                    found.add(binding)
                    pending += filter(None, [self.taint.source_of(binding)])
        return found

    def _carriers(self, root: Node) -> Iterator[Node]:
        """The parts whose taint decides how something else is evaluated."""
        if isinstance(root, Declaration) and root.type.text == "any" and root.value:
            yield root.value  # it passes its taint on to other items
        for node in root.walk():
            # Only a taint makes MiniZinc evaluate a literal's cells before they are used.
            if literals := [a for a in node.args if a.kind in _LITERALS and self._is_partial(a)]:
                yield from [node] if self.types.of(node).inst == "par" else literals
            if self.escapes.is_sealed(node):  # it may be, or become, a `where` clause
                yield from (a for part in self.escapes.posted_by(node) for a in part.args)

    def _partials(self, root: Node) -> Iterator[Node]:
        """The parts whose taint decides what happens if they are undefined."""
        for node in root.walk():
            if isinstance(node, Comprehension):
                yield from self._sensitive_domains(node)
            elif node is not root and not self.escapes.is_sealed(node):
                yield from filter(self._is_partial, self.escapes.array_operands(node))

    def _sensitive_domains(self, loop: Comprehension) -> list[Node]:
        partial = [g.domain for g in loop.generators if self._is_partial(g.domain)]
        site = self.names.sites.get(loop)
        # At the root, a false loop makes the model fail too, if the undefined value is met at all.
        if partial and site and self.contexts.is_root(site.node):
            return [d for d in partial if any(part.kind in _LITERALS for part in d.walk())]
        return partial

    def _is_partial(self, node: Node) -> bool:
        return self.effects.is_static(node) and not self.effects.symbolic.is_total(node)
