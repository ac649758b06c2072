"""Lists a loop with the facts, if a sample shows that they rule much out."""

from contextlib import suppress

from mzn_unroll.costs.reading import data_cost
from mzn_unroll.data.probe import PendingError
from mzn_unroll.lowering.surroundings import NOT_KNOWN
from mzn_unroll.passes.lists.listing import Listing
from mzn_unroll.passes.lists.questions import static_roots
from mzn_unroll.passes.lists.sizing import Sizing
from mzn_unroll.passes.protocol import Declined, Loop, Proposal, Waiting
from mzn_unroll.passes.screening import reason_to_keep_all
from mzn_unroll.relevance.bounded import BoundedRelevance
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.relevance.nests import nest_from

_DATA_SHARE = 0.015  # of the loop's time, that we may spend to find out
_MOST_KEPT = 0.6  # of what a list without the facts would keep


def list_with_facts(loop: Loop) -> Proposal | Waiting | None:
    analysis, site = loop.analysis, loop.site
    fixings = analysis.fixings
    relevance = BoundedRelevance(analysis.relevance, fixings, fixings.usable_in(site.item))
    if reason_to_keep_all(relevance, site) or not relevance.loop_matters(site).has("bounded"):
        return None
    try:
        if loop.options.weighs_costs and not _rule_much_out(loop, relevance):
            return None
    except PendingError as pending:
        return Waiting(pending.questions)
    except NOT_KNOWN:
        return None
    answer = Listing(loop, relevance).answer()
    return None if isinstance(answer, Declined) else answer


def _rule_much_out(loop: Loop, relevance: Relevance) -> bool:
    analysis, nest = loop.analysis, nest_from(relevance, loop.site)
    lowering = analysis.glancing
    sizing = None
    with suppress(*NOT_KNOWN):
        sizing = Sizing(loop, lowering(relevance), nest)
    if sizing is None or sizing.lost:
        reading = data_cost(loop.expansion, static_roots(relevance, nest)).reading
        used = {node.text for node in loop.site.loop.walk()}
        if (
            used.isdisjoint(fixing.name for fixing in analysis.fixings.all)
            or reading > _DATA_SHARE * loop.seconds
        ):
            return False
        lowering = analysis.lowering
        sizing = Sizing(loop, lowering(relevance), nest)
    with_facts = sizing.once
    if with_facts.kept >= _MOST_KEPT * with_facts.evaluated:
        return False
    without = Sizing(loop, lowering(None), nest)
    return with_facts.kept * sizing.times < _MOST_KEPT * without.once.kept * without.times
