"""The parameters that a loop will want from the probe, so that one probe is enough."""

from collections.abc import Iterator
from contextlib import suppress

from mzn_unroll.data.literals import UnsupportedError, is_readable
from mzn_unroll.data.probe import MissingDataError, PendingError, Question
from mzn_unroll.genmodel.expr import MayOverflowError
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.relevance.conditions import static_nodes
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.tree import Generator


def likely_questions(analysis: Analysis, site: Site) -> Iterator[Question]:
    generators = [g for g in (*site.context, *site.loop.generators) if isinstance(g, Generator)]
    roots = [*(g.domain for g in generators), *static_nodes(analysis.relevance.loop_matters(site))]
    for node in (part for root in roots for part in root.walk()):
        is_global = node.kind == "name" and node not in analysis.names.locals
        if is_global and is_readable(analysis.types.of(node)):
            with suppress(UnsupportedError, MissingDataError, MayOverflowError):
                try:
                    analysis.parameters.named(node)
                except PendingError as pending:
                    yield from pending.questions
