"""What each name refers to, and where the loops are."""

import re
from functools import cached_property
from typing import NamedTuple

from mzn_unroll.syntax.items import Item
from mzn_unroll.syntax.program import Program
from mzn_unroll.syntax.tree import (
    Comprehension,
    Function,
    Generator,
    Node,
    branches,
    function_name,
    operands,
)

# Each visible local name, with its binder or declaration.
Scope = dict[str, Node]


class Fact(NamedTuple):
    """A condition on the way to a loop. `consequent` is set if it is the left side of `->`."""

    condition: Node
    holds: bool
    consequent: Node | None = None


Context = tuple[Generator | Fact, ...]


class Site(NamedTuple):
    """A loop in its surroundings. `call` is the call of which it is the only argument."""

    loop: Comprehension
    call: Node | None
    item: Item
    scope: Scope
    context: Context

    @property
    def node(self) -> Node:
        return self.call or self.loop

    @property
    def function(self) -> Function | None:
        return self.item.node if isinstance(self.item.node, Function) else None


class Call(NamedTuple):
    node: Node
    item: Item
    context: Context


class Names:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.globals: dict[str, Item] = {}
        self.assignments: dict[str, Item] = {}
        self.data_assignments: dict[str, Item] = {}
        self.functions: dict[str, list[Function]] = {}
        self.function_items: dict[str, list[Item]] = {}
        self.unread: set[str] = set()  # names that an item we could not parse may define
        self.locals: dict[Node, Node] = {}  # from a use to its binder or declaration
        self.generators: dict[Node, Generator] = {}  # from a binder
        self.parameters: set[Node] = set()
        self.sites: dict[Node, Site] = {}  # from a comprehension, outermost first
        self._calls: dict[str, list[Call]] = {}
        self._reached: dict[str, list[Function]] = {}
        self._resolved: set[Item] = set()
        self._members: dict[str, tuple[str, int | None]] | None = None
        for item in program.items():
            self._declare(item, self.assignments)
            if item.is_parsed:
                self._resolve_item(item)
        for item in program.unseen_items():
            if item.kind == "function":
                self.unread.add(item.name)
            elif item.kind == "unread" and not re.match(r"(constraint|solve|output)\b", item.text):
                self.unread.update(re.findall(r"(\w+|(?<=')[^']+(?='))'?\s*\(", item.text))
        sites = dict(self.sites)
        for item in program.data_items:
            self._declare(item, self.data_assignments)
            if item.is_parsed:
                self._resolve_item(item)
        self.sites = sites

    def _resolve_item(self, item: Item) -> None:
        self._resolved.add(item)
        self._resolve(item.node, item, {}, ())

    def calls_of(self, name: str, most: int) -> list[Call] | None:
        """Every call in the model and the data, unless there are more than `most`."""
        skimmed = [item for item in self._skimmed if item not in self._resolved and item.has(name)]
        if len(skimmed) + len(self._calls.get(name, [])) > most:
            return None
        sites = self.sites
        self.sites = dict(sites)
        for item in skimmed:
            self._resolve_item(item)
        self.sites = sites
        return self._calls.get(name, [])

    def reached_from(self, name: str) -> list[Function]:
        """Every overload of every function of the user's that a call of this name may run."""
        if name in self.functions and name not in self._reached:
            seen, reached = {name}, list(self.functions[name])
            for function in reached:  # which grows
                for callee in map(function_name, function.walk()):
                    if callee in self.functions and callee not in seen:
                        seen.add(callee)
                        reached += self.functions[callee]
            self._reached[name] = reached
        return self._reached.get(name, [])

    def library_calls(self) -> dict[str, list[Call]]:
        """Those in the items that have been parsed."""
        return {name: calls for name, calls in self._calls.items() if self.is_builtin(name)}

    @cached_property
    def _skimmed(self) -> list[Item]:
        items = (*self.program.items(), *self.program.data_items)
        return [item for item in items if item not in self._resolved and item.kind != "unread"]

    def _declare(self, item: Item, assignments: dict[str, Item]) -> None:
        if item.kind in ("declaration", "enum", "alias"):
            self.globals[item.name] = item
        elif item.kind == "assignment":
            assignments.setdefault(item.name, item)
        elif item.kind == "function":
            assert isinstance(item.node, Function)
            self.functions.setdefault(item.name, []).append(item.node)
            self.function_items.setdefault(item.name, []).append(item)

    def _resolve(self, node: Node, item: Item, scope: Scope, context: Context) -> None:
        if node.kind == "call":
            self._calls.setdefault(node.text, []).append(Call(node, item, context))
        if node.kind == "name":
            if node.text in scope:
                self.locals[node] = scope[node.text]
        elif isinstance(node, Comprehension):
            self._resolve_loop(Site(node, None, item, scope, context))
        elif node.kind == "call" and node.args[1:] == () and node.args:
            if isinstance(node.args[0], Comprehension):
                self._resolve_loop(Site(node.args[0], node, item, scope, context))
            else:
                self._resolve(node.args[0], item, scope, context)
        elif node.kind in ("let", "function") or (node.kind, node.text) == ("type", "dependent"):
            parameters = node.parameters if isinstance(node, Function) else ()
            self.parameters.update(parameters)
            for arg in node.args:
                self._resolve(arg, item, scope, context)
                if arg.kind == "declaration":
                    scope = {**scope, arg.text: arg}
        elif node.kind == "if":
            cases, otherwise = branches(node)
            for condition, branch in cases:
                self._resolve(condition, item, scope, context)
                self._resolve(branch, item, scope, (*context, Fact(condition, True)))
                context = (*context, Fact(condition, False))
            if otherwise:
                self._resolve(otherwise, item, scope, context)
        elif node.is_operator("->"):
            left, right = node.args
            self._resolve(left, item, scope, context)
            self._resolve(right, item, scope, (*context, Fact(left, True, right)))
        else:
            for arg in node.args:
                self._resolve(arg, item, scope, context)

    def _resolve_loop(self, site: Site) -> None:
        loop, _, item, scope, context = site
        self.sites[loop] = site
        for generator in loop.generators:
            self._resolve(generator.domain, item, scope, context)
            self.generators.update(dict.fromkeys(generator.binders, generator))
            scope = {**scope, **{binder.text: binder for binder in generator.binders}}
            context = (*context, generator)
            if generator.where:
                self._resolve(generator.where, item, scope, context)
                context = (*context, Fact(generator.where, True))
        for part in filter(None, (loop.index, loop.body)):
            self._resolve(part, item, scope, context)

    def is_builtin(self, name: str) -> bool:
        """Whether a call or an operator of this name can only be the library's."""
        return name not in self.functions and name not in self.unread

    def binding(self, name: Node) -> Node | None:
        """The binder, declaration, enum or alias that a name refers to."""
        if name in self.locals:
            return self.locals[name]
        return self.globals[name.text].node if name.text in self.globals else None

    def model_definition(self, binding: Node) -> Node | None:
        """What the model itself, and not its data, says that a name stands for."""
        if binding.kind == "binder":
            generator = self.generators[binding]
            return generator.domain if generator.assigns else None
        if binding in self.parameters or binding.kind == "alias":
            return None
        value: Node | None = getattr(binding, "value", None)
        if binding.kind == "enum" and binding.args:
            value = binding.args[0]
        if value is None and self.is_global(binding) and binding.text in self.assignments:
            return self.assignments[binding.text].node.args[0]
        return value

    def definition(self, binding: Node) -> Node | None:
        found = self.model_definition(binding)
        if found is None and self.is_global(binding) and binding.text in self.data_assignments:
            return self.data_assignments[binding.text].node.args[0]
        return found

    def is_global(self, binding: Node) -> bool:
        item = self.globals.get(binding.text)
        return item is not None and item.is_parsed and item.node is binding

    def free_locals(self, node: Node) -> list[Node]:
        """The binders and declarations outside a node that it uses, in order of first use."""
        inside = set()
        used: dict[Node, None] = {}
        for part in node.walk():
            if part.kind in ("binder", "declaration"):
                inside.add(part)
            elif part in self.locals:
                used[self.locals[part]] = None
        return [binding for binding in used if binding not in inside]

    @cached_property
    def enums_without_data(self) -> list[str]:
        if any(self.program.unseen_items()):
            return []
        enums = [item for item in self.globals.values() if item.kind == "enum"]
        given = self.program.json_values
        return [e.name for e in enums if e.name not in given and not self.definition(e.node)]

    def enum_member(self, name: str) -> tuple[str, int | None] | None:
        """The enum of a member or a constructor, and the member's number if that is plain."""
        if self._members is None:
            self._members = {}
            for enum, item in self.globals.items():
                if item.kind == "enum":
                    listed = self.listed_members(enum)
                    for number, member in enumerate(listed or self._member_names(enum), 1):
                        self._members[member] = enum, number if listed else None
        return self._members.get(name)

    def listed_members(self, enum: str) -> list[str] | None:
        """The members of an enum that is just a list of names."""
        definition = self.definition(self.globals[enum].node)
        if definition is not None:
            plain = definition.kind == "set" and all(arg.kind == "name" for arg in definition.args)
            return [arg.text for arg in definition.args] if plain else None
        try:
            entries = self.program.json_values[enum].value
        except (KeyError, ValueError):
            return None
        if not isinstance(entries, list):
            return None
        names = [e["e"] if isinstance(e, dict) and list(e) == ["e"] else e for e in entries]
        return names if all(isinstance(name, str) for name in names) else None

    def _member_names(self, enum: str) -> list[str]:
        definition = self.definition(self.globals[enum].node)
        parts = operands(definition, "++") if definition else []
        members = [arg.text for part in parts if part.kind == "set" for arg in part.args]
        constructors = [part.text for part in parts if part.kind == "call"]
        return members + [name for name in constructors if name not in ("_", "anon_enum")]
