"""`mzn-unroll run`: stands in for `minizinc`."""

import json
import os
import signal
import subprocess
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

from mzn_unroll.cli.files import notify, write_files
from mzn_unroll.cli.job import read_model, report_file, rewrite_for
from mzn_unroll.cli.minizinc_arguments import MiniZincArguments
from mzn_unroll.cli.parser import parser_for
from mzn_unroll.errors import ParseError, Place, UnrollError
from mzn_unroll.pipeline.staging import staged
from mzn_unroll.syntax.encoding import encode
from mzn_unroll.syntax.program import Document
from mzn_unroll.toolchain import discovery

_GRACE_SECONDS = 0.5
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


def main(words: Sequence[str]) -> int:
    line = MiniZincArguments(words)
    ours = parser_for("run").parse_args(line.ours if words else ["--help"])
    for stop in _STOPS:
        if signal.getsignal(stop) != signal.SIG_IGN:
            signal.signal(stop, signal.default_int_handler)
    ours.search_dir = line.found["folder"]
    solver = _choose_solver(ours, line.found["solver"])
    minizinc = [ours.minizinc, *solver]
    if not line.found["model"]:
        return _supervise([*minizinc, *line.given])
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
        return _supervise([*minizinc, *line.given])
    base = os.path.splitext(models[0].path)[0] if models[0].path else "mznout"
    with staged(result.output, files) as stage:
        # A later --output-base, which would be the user's, wins.
        command = [*minizinc, "--output-base", base, *line.others, stage.model, *stage.data]
        return _supervise(command, stage.relocated, "--json-stream" in line.others)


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


def _supervise(
    command: list[str], relocate: Callable[[str], str] | None = None, errors_on_stdout: bool = False
) -> int:
    """Runs MiniZinc to its end. It stops its own solver, so a signal is only passed on."""
    try:
        process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE if errors_on_stdout else None,
            stderr=subprocess.PIPE if relocate else None,
        )
    except OSError as error:
        raise UnrollError(f"cannot run MiniZinc: {error.strerror}", command[0]) from None

    def pass_on(number: int, _: object) -> None:
        # A terminal signals MiniZinc too, and a second signal at once can orphan its solver.
        later = threading.Timer(_GRACE_SECONDS, process.send_signal, [number])
        later.daemon = True
        later.start()

    for stop in _STOPS:
        signal.signal(stop, pass_on)
    relays = [
        threading.Thread(target=_relay, args=(source, target.buffer, relocate), daemon=True)
        for source, target in ((process.stdout, sys.stdout), (process.stderr, sys.stderr))
        if source
    ]
    for relay in relays:
        relay.start()
    status = process.wait()
    for relay in relays:
        relay.join()
    return status if status >= 0 else 128 - status


def _relay(source: IO[bytes], target: IO[bytes], relocate: Callable[[str], str]) -> None:
    # Closing the source tells MiniZinc that nobody is listening any more.
    with source, suppress(BrokenPipeError):
        for line in source:
            target.write(encode(relocate(line.decode(errors="surrogateescape"))))
            target.flush()
