"""Copies library definitions that hold a wasteful loop, so that the other passes can rewrite it.

before:  constraint global(x);           % whose decomposition searches for what it could look up
after:   constraint unroll_global(x);    % and a copy of each definition on the way to that loop

A definition cannot be replaced from a model, hence the copies. This runs before the passes that
look at loops, because it adds some.
"""

import os

from mzn_unroll.costs.expansion import Expansion
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.options import Options
from mzn_unroll.syntax.items import Item

_FEWEST_CELLS = 150  # in a call's arrays, over all the times that it is made


def definitions_to_copy(analysis: Analysis, options: Options) -> list[Item]:
    program, names = analysis.program, analysis.names
    folder = program.library.standard_folder if program.library_includes else None
    is_named = options.solver or options.globals_dir
    if not (folder and is_named and options.emit == "auto") or "library" in options.disabled:
        return []
    expansion, wanted = Expansion(analysis), []
    for name, calls in names.library_calls().items():
        if name.isidentifier() and os.path.isfile(os.path.join(folder, f"{name}.mzn")):
            cells = sum(
                reach.times * expansion.size(arg, reach.environment)
                for call in calls
                for reach in [expansion.reach(call)]
                for arg in call.node.args
                if analysis.types.of(arg).indices
            )
            wanted += [name] * (options.eager or cells >= _FEWEST_CELLS)
    if not wanted or any(program.unseen_items()):
        return []
    from mzn_unroll.passes.library.definitions import Definitions

    return Definitions(analysis).on_the_way_to_waste(wanted)
