"""The reasons that rule a loop out before any pass looks closely."""

from mzn_unroll.passes.reasons import Reason
from mzn_unroll.relevance.matters import Relevance
from mzn_unroll.semantics.effects import OBSERVABLE
from mzn_unroll.semantics.inference import Types
from mzn_unroll.semantics.names import Site
from mzn_unroll.syntax.items import Item


def is_output_only(site: Site) -> bool:
    notes = [note.text for note in getattr(site.item.node, "annotations", ())]
    return site.item.kind == "output" or "output_only" in notes


def has_fixed_let_constraint(types: Types, item: Item) -> bool:
    """MiniZinc 2.6 gives such a `let` a meaning that depends on how its parts are written."""
    lets = (part for part in item.node.walk() if part.kind == "let")
    tests = (part.args[-1] for let in lets for part in let.args[:-1] if part.kind == "constraint")
    return any(types.of(test).inst == "par" and not test.is_call("assert") for test in tests)


def reason_to_keep_all(relevance: Relevance, site: Site) -> Reason | None:
    """Why no binding can be dropped."""
    if relevance.exposure.pins(site.loop):
        return Reason.FRAGILE_UNDEFINED
    if relevance.has_observable_generators(site.loop):
        return Reason.OBSERVABLE_GENERATOR
    if relevance.loop_matters(site).can_be_known(False):
        return None
    has_effects = relevance.effects.has(site.loop.body, OBSERVABLE)
    if has_effects and relevance.identity(site.call) is not None:
        return Reason.OBSERVABLE_BODY
    return Reason.NO_STATIC_CONDITION
