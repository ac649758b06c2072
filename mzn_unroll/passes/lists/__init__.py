"""Replaces a loop's generators by a list of the bindings that matter, for this data.

before:  forall(a, b in 1..n)(a * b = n -> x[a] < x[b])
after:   forall(k in rows, a = table_a[k], b = table_b[k])(a * b = n -> x[a] < x[b])
"""

from mzn_unroll.options import Options
from mzn_unroll.passes.lists.listing import Listing
from mzn_unroll.passes.protocol import Action, Answer, Loop


class Lists:
    name: Action = "lists"

    def runs_under(self, options: Options) -> bool:
        return options.emit != "guards"

    def consider(self, loop: Loop) -> Answer:
        return Listing(loop).answer()
