"""The reasons that rule out dropping any binding of a loop, whichever pass would do it."""

from mzn_unroll.passes.reasons import Reason
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.semantics.effects import OBSERVABLE
from mzn_unroll.semantics.names import Site


def reason_to_leave(relevance: Relevance, site: Site) -> Reason | None:
    notes = [note.text for note in getattr(site.item.node, "annotations", ())]
    if site.item.kind == "output" or "output_only" in notes:
        return Reason.OUTPUT_ONLY
    if relevance.hides_an_error(site.loop):
        return Reason.HIDDEN_ERROR
    if relevance.has_observable_generators(site.loop):
        return Reason.OBSERVABLE_GENERATOR
    if relevance.loop_matters(site).can_be_known(False):
        return None
    has_effects = relevance.effects.has(site.loop.body, OBSERVABLE)
    if has_effects and relevance.identity(site.call) is not None:
        return Reason.OBSERVABLE_BODY
    return Reason.NO_STATIC_CONDITION
