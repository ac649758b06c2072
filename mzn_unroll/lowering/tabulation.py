"""Has the probe tabulate a static expression that the rules cannot express.

is_prime(i + 1)    =>    table[i], where table = [is_prime(i + 1) | i in 1..100]
"""

from math import prod

from mzn_unroll.data.literals import is_readable
from mzn_unroll.data.probe import Question
from mzn_unroll.data.terms import Value, as_array
from mzn_unroll.genmodel import arithmetic as calc
from mzn_unroll.genmodel.expr import Expr
from mzn_unroll.lowering.expressions import Environment, Lowering
from mzn_unroll.semantics.types import PLAIN
from mzn_unroll.syntax.lexer import quote_name
from mzn_unroll.syntax.tree import Node, made


def by_probe(lowering: Lowering, node: Node, environment: Environment) -> Value | None:
    names, type_ = lowering.names, lowering.types.of(node)
    is_expression = node.kind not in ("declaration", "subtracted", "labelled", "open_range")
    if not (is_expression and is_readable(type_) and lowering.effects.is_static(node)):
        return None
    outside = _surroundings(lowering, node, environment)
    if outside is None:
        return None
    variables, declarations = outside
    sources = names.program.sources
    text = f"({sources.text(node.bare)})"
    for declaration in reversed(declarations):
        text = f"(let {{ {_declaration_text(lowering, declaration)} }} in {text})"
    nodes = (
        node,
        *(d if d.kind == "declaration" else names.generators[d].domain for d in declarations),
    )
    if not variables:
        return lowering.use(lowering.parameters.probed(Question(text, type_, nodes)))
    if type_.indices or prod(var.size for var in variables.values()) > lowering.largest_table:
        return None
    generators = []
    for binder, var in variables.items():
        enum, interval = lowering.types.of(binder).enum, f"{var.lo}..{var.hi}"
        if enum is None:
            return None
        if enum != PLAIN:
            interval = f"to_enum({quote_name(enum)}, {interval})"
            nodes += (made("name", enum),)
        generators.append(f"{quote_name(binder.text)} in {interval}")
    question = Question(
        f"[{text} | {', '.join(generators)}]", type_._replace(indices=(PLAIN,)), nodes
    )
    table = as_array(lowering.use(lowering.parameters.probed(question)))
    return table.at(calc.mixed_radix(list(variables.values())))


def _declaration_text(lowering: Lowering, binding: Node) -> str:
    sources = lowering.names.program.sources
    if binding.kind == "declaration":
        return sources.text(binding.span)
    value = sources.text(lowering.names.generators[binding].domain.span)
    return f"any: {quote_name(binding.text)} = {value}"


def _surroundings(
    lowering: Lowering, node: Node, environment: Environment
) -> tuple[dict[Node, Expr], list[Node]] | None:
    """The loop variables that the node depends on, and the local definitions, in their order."""
    names = lowering.names
    variables: dict[Node, Expr] = {}
    declarations: set[Node] = set()
    pending, globals_used = [node], set()
    while pending:
        part = pending.pop()
        globals_used |= {n.text for n in part.walk() if n.kind == "name" and n not in names.locals}
        for binding in names.free_locals(part):
            found, definition = environment.bound.get(binding), names.model_definition(binding)
            if isinstance(found, Expr) and found.op == "var":
                variables[binding] = found
            elif binding in environment.bound or definition is None:
                return None
            elif binding not in declarations:
                declarations.add(binding)
                pending.append(binding if binding.kind == "declaration" else definition)
                if not lowering.effects.is_static(pending[-1]):
                    return None
    local_names = [binding.text for binding in (*variables, *declarations)]
    enums = {lowering.types.of(binder).enum for binder in variables}
    if len(set(local_names) - globals_used - enums) < len(local_names):
        return None  # side by side, one name would hide another
    return variables, sorted(declarations, key=lambda declaration: declaration.start)
