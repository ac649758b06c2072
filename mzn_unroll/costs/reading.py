"""What it costs to know the data behind some expressions, and to have the output check it."""

from collections.abc import Iterable
from typing import NamedTuple

from mzn_unroll.costs import prices
from mzn_unroll.costs.expansion import Expansion
from mzn_unroll.semantics import library
from mzn_unroll.syntax.tree import Node
from mzn_unroll.toolchain import discovery

_LITERALS = ("bulk", "array", "array2d")


class DataCost(NamedTuple):
    reading: float  # only of what has not been read yet, and with any probe
    checking: float
    probing: float  # one more run of MiniZinc on this data, whether or not it is needed


def data_cost(expansion: Expansion, nodes: Iterable[Node]) -> DataCost:
    parameters = expansion.analysis.parameters
    types, sources = parameters.types, parameters.sources
    origins = sources.origins(nodes)
    reading = checking = parsing = deriving = 0.0
    for declaration in origins.given:
        if not sources.has_value(declaration.text):
            continue
        found, characters = types.of(declaration), sources.characters(declaration.text)
        kind = "set" if found.is_set else "number"
        reading += characters * prices.READ[kind] * (not parameters.has_read(declaration.text))
        checking += characters * prices.CHECK["float" if found.base == "float" else kind]
        parsing += characters * prices.PARSE
    unread = False
    for declaration in origins.derived:
        definition = parameters.names.model_definition(declaration)
        if definition and _needs_a_probe(definition, types.of(declaration).indices):
            deriving += expansion.of_definition(definition)
            unread = unread or not parameters.has_read(declaration.text)
    minizinc = parameters.names.program.library.minizinc
    is_embedded = minizinc and discovery.is_embedded(minizinc)
    probing = (prices.EMBEDDED_PROBE if is_embedded else prices.PROBE) + parsing + deriving
    return DataCost(reading + probing * unread, checking, probing)


def _needs_a_probe(definition: Node, indices: object) -> bool:
    cells = definition.args[-1] if definition.is_call(*library.RESHAPES) else definition
    return cells.kind not in _LITERALS if indices else cells.kind == "comprehension"
