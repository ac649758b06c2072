"""`mzn-unroll run`: stands in for `minizinc`."""

import json
import os
import signal
from argparse import Namespace
from collections.abc import Sequence

from mzn_unroll.cli.files import notify, write_files
from mzn_unroll.cli.job import read_model, report_file, rewrite_for
from mzn_unroll.cli.minizinc_arguments import MiniZincArguments
from mzn_unroll.cli.parser import parser_for
from mzn_unroll.cli.supervision import STOPS, supervise
from mzn_unroll.errors import ParseError, Place, UnrollError
from mzn_unroll.pipeline.rewriting import FALL_BACK
from mzn_unroll.pipeline.staging import staged
from mzn_unroll.syntax.program import Document
from mzn_unroll.toolchain import discovery
from mzn_unroll.toolchain.process import FLATZINC_ONLY, capture


def main(words: Sequence[str]) -> int:
    line = MiniZincArguments(words)
    ours = parser_for("run").parse_args(line.ours if words else ["--help"])
    for stop in STOPS:
        if signal.getsignal(stop) != signal.SIG_IGN:
            signal.signal(stop, signal.default_int_handler)
    ours.search_dir = line.found["folder"]
    ours.solver = ours.globals_dir = None
    solver = _choose_solver(ours, line.found["solver"])
    minizinc = [ours.minizinc, *solver]
    if not line.found["model"]:
        return supervise([*minizinc, *line.given]).status
    models = list(map(read_model, sorted(line.found["model"], key="-".__eq__)))
    files = list(map(Document.read, line.found["data"]))
    inline = [
        Document.of_text("-D", text, role == "json")
        for role in ("dzn", "json")
        for text in line.found[role]
    ]
    try:
        result = rewrite_for(ours, models, files + inline)
    except UnrollError as error:
        if "--json-stream" in line.others:
            print(_as_json_message(error))
        raise
    write_files(report_file(ours, result.report))
    documents = [*result.program.documents(), *models]
    as_given = all(found.content.minizinc_reads_it for found in documents)
    if as_given and not result.changes_a_loop and "-" not in line.found["model"]:
        return supervise([*minizinc, *line.given]).status
    base = os.path.splitext(models[0].path)[0] if models[0].path else "mznout"
    with staged(result.output, files) as stage:
        # A later --output-base, which would be the user's, wins.
        command = [*minizinc, "--output-base", base, *line.others, stage.model, *stage.data]
        ending = supervise(command, stage.relocated)
        original = [*minizinc, *line.given]
        can_repeat = as_given and "-" not in line.found["model"]
        if ending.held is None or not can_repeat or _compiles(command) or not _compiles(original):
            return ending.released()
    notify([FALL_BACK])
    return supervise(original).status


def _choose_solver(ours: Namespace, solvers: list[str]) -> list[str]:
    """Settles `ours.minizinc`, and gives the arguments that select the default solver."""
    wanted = solvers[-1] if solvers else "chuffed"
    found = None if wanted.endswith(".msc") else discovery.with_solver(wanted, ours.minizinc)
    ours.minizinc = found or discovery.require(ours.minizinc)
    if not (found or solvers):
        notify(["there is no Chuffed (see `mzn-unroll setup`), so this uses the default solver"])
    return ["--solver", wanted] if found and not solvers else []


def _as_json_message(error: UnrollError) -> str:
    """As MiniZinc would report it under --json-stream."""
    what = "syntax error" if isinstance(error, ParseError) else "error"
    if not isinstance(error.place, Place):
        return json.dumps({"type": "error", "what": what, "message": str(error)})
    file, line, column = error.place
    location = {"filename": os.path.abspath(file), "firstLine": line, "firstColumn": column}
    location |= {"lastLine": line, "lastColumn": column}
    return json.dumps({"type": "error", "what": what, "location": location, "message": error.cause})


def _compiles(command: list[str]) -> bool:
    return capture(command[0], [*command[1:], *FLATZINC_ONLY], None).code == 0
