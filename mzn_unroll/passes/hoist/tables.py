"""Shows that a repeated expression is safe to work out for each cell of a table, and writes it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from mzn_unroll.costs import prices
from mzn_unroll.costs.reading import data_cost
from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.parameters import Input
from mzn_unroll.data.probe import PendingError, Question
from mzn_unroll.data.terms import as_integer
from mzn_unroll.emit.edits import REPLACES, WRAPS, Edit, Piece, Replaced
from mzn_unroll.emit.printing import indentation, plain_text, separated, type_text
from mzn_unroll.emit.support import Support
from mzn_unroll.genmodel.expr import FALSE, TRUE, Expr, const
from mzn_unroll.lowering.expressions import Environment, Lowering, Outcome
from mzn_unroll.lowering.hazards import Hazards
from mzn_unroll.lowering.surroundings import NOT_KNOWN, Surroundings
from mzn_unroll.passes.hoist.candidates import Repeated
from mzn_unroll.passes.proofs import is_impossible
from mzn_unroll.passes.protocol import Answer, Declined, Loop, Proposal, Waiting
from mzn_unroll.passes.reasons import Reason
from mzn_unroll.semantics.names import Site
from mzn_unroll.semantics.types import INT, PLAIN
from mzn_unroll.syntax.lexer import quote_name
from mzn_unroll.syntax.tree import Generator, Node, function_name, made

_LONGEST_QUOTE = 60


class _Table(NamedTuple):
    repeated: Repeated
    intervals: list[Expr]  # of the keys
    inputs: list[Input]
    generators: list[Generator] | None  # those of the keys, if the cells are just their bindings


def tabulate(loop: Loop, candidates: list[Repeated]) -> Answer:
    tables: list[_Table] = []
    questions: list[Question] = []
    for repeated in candidates:
        try:
            tables.append(_Prover(loop, repeated).table())
        except PendingError as pending:
            questions += pending.questions
        except NOT_KNOWN:
            continue
    if questions:
        return Waiting(questions)
    if not tables:
        return Declined(Reason.UNSAFE_TO_MOVE, _quoted(loop, candidates[0].node))
    return Proposal(
        "hoist",
        partial(_write, loop, tables),
        saving=sum(table.repeated.saving for table in tables),
        moves={node: site for table in tables for node, site in _moves(loop, table)},
        summary=", ".join(f"`{_quoted(loop, table.repeated.node)}`" for table in tables),
    )


class _Prover:
    def __init__(self, loop: Loop, repeated: Repeated) -> None:
        self.loop = loop
        self.repeated = repeated
        self.analysis = loop.analysis
        self.names = loop.analysis.names
        self.cost = data_cost(loop.expansion, [repeated.node])

    def table(self) -> _Table:
        """Raises UnsupportedError unless it is safe."""
        self._require_its_turn()
        lowering = self.analysis.lowering()
        outer = Surroundings(lowering, self.loop.site)
        for generator in self.loop.site.loop.generators:
            outer.enter(generator)
        if self.loop.options.weighs_costs:
            cost = data_cost(self.loop.expansion, self.repeated.keys)
            self._afford(cost.reading + cost.checking)
        cells = Environment(outer.environment)
        intervals = [
            self._open(key, lowering, outer.environment, cells) for key in self.repeated.keys
        ]
        table = _Table(
            self.repeated, intervals, list(lowering.inputs.values()), self._generators(outer)
        )
        is_exact = table.generators is not None
        if is_exact and self._is_safe_for_any_data():
            return table
        self._afford(self.cost.reading + self.cost.checking)
        try:
            hazard = Hazards(lowering, is_exact).of(self.repeated.node, cells)
            if is_impossible(hazard, max(self.repeated.saving / 10, prices.ANALYSIS)):
                return table._replace(inputs=list(lowering.inputs.values()))
        except UnsupportedError:
            pass
        return self._tried_by_probe(table)

    def _require_its_turn(self) -> None:
        """MiniZinc orders declarations by the names in them, and does not look into functions."""
        node, anchor = self.repeated.node, self.repeated.anchor
        is_global = not isinstance(anchor, Site) and self.analysis.types.of(node).inst == "par"
        calls = any(self.names.reached_from(function_name(part)) for part in node.walk())
        if is_global and calls and self.analysis.prober.rests_on_a_variable(node):
            raise UnsupportedError("it could be worked out before a variable that it needs")

    def _afford(self, seconds: float) -> None:
        if self.loop.options.weighs_costs and prices.MARGIN * seconds > self.repeated.saving:
            raise UnsupportedError("its data is too large")

    def _open(self, key: Node, lowering: Lowering, actual: Environment, cells: Environment) -> Expr:
        """The key's interval, over which it then ranges freely."""
        value, defined, doubtful = lowering.outcome(key, actual)
        binding = self.names.locals.get(key)
        if doubtful is not FALSE or (defined is not TRUE and binding is None):
            raise UnsupportedError("a key may be undefined")
        number = as_integer(value)
        free = lowering.new_variable(key.text, const(number.lo), const(number.hi))
        if binding:
            cells.bound[binding] = free
        else:
            cells.lowered[key] = Outcome(free, TRUE, FALSE)
        return free

    def _generators(self, outer: Surroundings) -> list[Generator] | None:
        found = []
        for binder in map(self.names.locals.get, self.repeated.keys):
            level = outer.levels.get(binder) if binder else None
            if not (binder and level and binder.kind == "binder" and level.size):
                return None
            generator = self.names.generators[binder]
            is_range = level.size.is_const and level.size.value == level.variable.size
            if not is_range or self.names.free_locals(generator.domain):
                return None
            if not self.analysis.types.of(generator.domain).is_set or level.test is not TRUE:
                return None
            found.append(generator)
        return sorted(set(found), key=lambda generator: generator.start)

    def _is_safe_for_any_data(self) -> bool:
        with suppress(UnsupportedError):
            hazards = Hazards(self.analysis.without_data(), within_domains=True)
            return hazards.of(self.repeated.node, Environment()) is FALSE
        return False

    def _tried_by_probe(self, table: _Table) -> _Table:
        """MiniZinc works the table out once, on trial. It is then safe for this data."""
        node, keys = self.repeated.node, self.repeated.keys
        others = [arg for arg in node.args if arg not in keys] if _are_arguments(keys) else [node]
        free = {binding for part in others for binding in self.names.free_locals(part)}
        is_closed = free <= {self.names.locals.get(key) for key in keys}
        if not (is_closed and self.analysis.effects.is_static(node)):
            raise UnsupportedError("it is not known to be total")
        self._afford(self.cost.reading + self.cost.checking + self.cost.probing)
        parameters = self.analysis.parameters
        enums = [made("name", self.analysis.types.of(key).enum or "") for key in keys]
        inputs = parameters.given_behind([node, *enums])
        text = plain_text(_definition(self.loop, table, "the key "), self.names.program.sources)
        found = self.analysis.types.of(node)
        # Adding refuses an infinite cell, which MiniZinc 2.6 may crash on when it reads the table.
        used = " + 0" if found._replace(indices=()).is_scalar("int") else ""
        cells = f"[c{used} | c in @]" if keys or found.indices else f"[@{used} | c in 1..1]"
        before, after = cells.replace("c", "'a cell'").split("@")
        self.analysis.prober.answer(
            Question(f"length({before}({text}){after})", INT, (node, *enums))
        )
        return table._replace(inputs=[*table.inputs, *inputs.values()])


def _are_arguments(keys: list[Node]) -> bool:
    return any(key.kind != "name" for key in keys)


def _definition(loop: Loop, table: _Table, stem: str) -> list[Piece]:
    """The table's value. Keys that are not names get names that start with the stem."""
    node, keys = table.repeated.node, table.repeated.keys
    if not keys:
        return [Replaced(*node.bare)]
    names = [
        quote_name(key.text if key.kind == "name" else f"{stem}{number}")
        for number, key in enumerate(keys, 1)
    ]
    ranges = [f"{interval.lo}..{interval.hi}" for interval in table.intervals]
    enums = [loop.analysis.types.of(key).enum for key in keys]
    domains = [
        f"to_enum({quote_name(e)}, {r})" if e else r for e, r in zip(enums, ranges, strict=True)
    ]
    cell: list[Piece] = []
    position = node.bare[0]
    for key, name in zip(keys, names, strict=True):
        if key.kind != "name":
            cell += [(position, key.start), name]
            position = key.end
    cell.append((position, node.bare[1]) if cell else Replaced(*node.bare))
    generators = ", ".join(map("{} in {}".format, names, domains))
    return [f"array{len(keys)}d({', '.join(ranges)}, [", *cell, f" | {generators}])"]


def _write(loop: Loop, tables: list[_Table], support: Support) -> list[Edit]:
    edits = []
    for table in tables:
        node, _, keys, _ = table.repeated
        name = support.fresh(f"{support.prefix}table")
        definition = _definition(loop, table, f"{name}_key")
        found = loop.analysis.types.of(node)
        declared = type_text(found._replace(indices=(PLAIN,) * len(keys)) if keys else found)
        edits.append(_placed(loop, table, support, name, declared, definition))
        indices = []
        for key in keys:
            before, after = support.as_plain("\0", loop.analysis.types.of(key)).split("\0")
            indices.append(
                [before, quote_name(key.text) if key.kind == "name" else key.bare, after]
            )
        use: list[Piece] = [name, "[", *separated(indices, ", "), "]"] if keys else [name]
        edits.append(Edit(*node.bare, use, REPLACES))
    return edits


def _placed(
    loop: Loop, table: _Table, support: Support, name: str, declared: str, definition: list[Piece]
) -> Edit:
    anchor, check = table.repeated.anchor, support.check_in_let(loop.site, table.inputs)
    if isinstance(anchor, Site):
        newline = "\n" + indentation(loop.analysis.program.sources, anchor.node.start)
        let = [f"(let {{ {check}{declared}: {name} = ", *definition, f" }} in{newline}  "]
        return Edit(*anchor.node.bare, [*let, anchor.node.bare, ")"], WRAPS)
    value = [f"(let {{ {check}}} in ", *definition, ")"] if check else definition
    span = anchor.start, anchor.end
    return Edit(*span, [span, f";\n{declared}: {name} = ", *value], WRAPS)


def _moves(loop: Loop, table: _Table) -> Iterator[tuple[Node, Site | None]]:
    """In the table, inner loops are reached for every cell, whatever guarded them before."""
    sites, (node, anchor, _, _) = loop.analysis.names.sites, table.repeated
    for site in (sites[part] for part in node.walk() if part in sites):
        if table.generators is None or not isinstance(anchor, Site):
            yield site.loop, None
            continue
        parts = set(node.walk())
        inside = [
            e for e in site.context if (e if isinstance(e, Generator) else e.condition) in parts
        ]
        yield site.loop, site._replace(context=(*anchor.context, *table.generators, *inside))


def _quoted(loop: Loop, node: Node) -> str:
    text = " ".join(loop.analysis.program.sources.text(node.bare).split())
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
