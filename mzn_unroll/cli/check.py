"""`mzn-unroll check`: is the rewritten model the same problem?"""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

from mzn_unroll.cli.files import notify, write_files
from mzn_unroll.cli.job import documents_from, options_from, report_file, rewrite_for
from mzn_unroll.cli.terminal import styled
from mzn_unroll.errors import UnrollError
from mzn_unroll.pipeline.loading import Loader
from mzn_unroll.pipeline.rewriting import as_one_file
from mzn_unroll.pipeline.staging import staged
from mzn_unroll.syntax.program import Document, Program
from mzn_unroll.toolchain import discovery
from mzn_unroll.toolchain.flatzinc import same_up_to_names
from mzn_unroll.toolchain.process import FLATZINC_ONLY, Outcome, capture
from mzn_unroll.toolchain.solutions import Solutions, read_solutions

_VERDICTS = {"equal": (0, "green"), "different": (3, "red"), "undecided": (4, "yellow")}
_LABELS = ("original", "rewritten")

Verdict = tuple[str, str]


class _Side(NamedTuple):
    """One of the two models, as MiniZinc is given it."""

    words: list[str]
    given: str | None = None  # its standard input
    relocated: Callable[[str], str] = str


def main(arguments: Namespace) -> int:
    flags = _solver_flags(arguments) + [
        w for folder in arguments.search_dir for w in ("-I", folder)
    ]
    models, data = documents_from(arguments)

    def run(side: _Side, *more: str) -> Outcome:
        words = [*flags, "--output-mode", "dzn", *more, *side.words]
        outcome = capture(arguments.minizinc, words, arguments.timeout, side.given)
        return outcome._replace(err=side.relocated(outcome.err).strip())

    with ExitStack() as stack:
        loader = Loader(options_from(arguments))
        sides = [_untouched(loader.load(models, data), models, stack)]
        if arguments.rewritten:
            other = [Document.read(arguments.rewritten)]
            sides.append(_untouched(loader.load(other, data), other, stack))
        else:
            result = rewrite_for(arguments, models, data)
            write_files(report_file(arguments, result.report))
            stage = stack.enter_context(staged(result.output, data))
            sides.append(_Side([stage.model, *stage.data], None, stage.relocated))
        compiled = []
        for label, side in zip(_LABELS, sides, strict=True):
            compiled.append(outcome := run(side, *FLATZINC_ONLY))
            ending = {0: "compiled in", None: "gave up after"}.get(outcome.code, "rejected after")
            print(f"{label + ':':11}{ending} {outcome.seconds:.2f} s", flush=True)
        verdict, reason = _by_flatzinc(*compiled) or _by_search(sides, run, arguments.max_solutions)
    status, style = _VERDICTS[verdict]
    print(f"{styled(verdict, style)}: {reason}")
    return status


def _untouched(program: Program, models: list[Document], stack: ExitStack) -> _Side:
    """The user's own files, so that a fault in how we read or join them shows as a difference."""
    stage = stack.enter_context(staged(as_one_file(program), program.data))
    paths = [model.path for model in models if model.path]
    texts = [model.content.text for model in models if model.path is None]
    readable = all(file.document.content.minizinc_reads_it for file in program.files)
    if readable and all(path.endswith(".mzn") for path in paths):
        return _Side([*paths, *["-"] * len(texts), *stage.data], "".join(texts), stage.relocated)
    notify(["MiniZinc cannot read the model's files as they are saved, so this compiles a copy"])
    return _Side([stage.model, *stage.data], None, stage.relocated)


def _solver_flags(arguments: Namespace) -> list[str]:
    """Settles MiniZinc and the solver. Our own choice of solver uses the standard library alone."""
    if arguments.solver is None:
        has_gecode = discovery.has_solver(discovery.require(arguments.minizinc), "gecode")
        arguments.solver = "gecode" if has_gecode else "chuffed"
        arguments.globals_dir = arguments.globals_dir or "std"
    if not arguments.solver.endswith(".msc"):
        arguments.minizinc = discovery.require_solver(arguments.solver, arguments.minizinc)
    arguments.minizinc = discovery.require(arguments.minizinc)
    library = ["-G", arguments.globals_dir] if arguments.globals_dir else []
    return ["--solver", arguments.solver, *library]


def _by_flatzinc(original: Outcome, rewritten: Outcome) -> Verdict | None:
    if original.code is None or rewritten.code is None:
        return "undecided", "a compile ran out of time; try smaller data, or a longer --timeout"
    if original.code and rewritten.code:
        raise UnrollError(f"MiniZinc rejects the model:\n{original.err}")
    if original.code or rewritten.code:
        label, outcome = ("original", original) if original.code else ("rewritten", rewritten)
        return "different", f"MiniZinc rejects only the {label} model:\n{outcome.err}"
    same = same_up_to_names(original.out, rewritten.out)
    return ("equal", "the FlatZinc is the same, up to introduced names") if same else None


def _by_search(sides: list[_Side], run: Callable[..., Outcome], most: int) -> Verdict:
    def search(side: _Side) -> Solutions:
        optimises = '"method": "sat"' not in run(side, "--model-interface-only").out
        flags = ["--output-objective"] if optimises else ["-n", str(most + 1)]
        return read_solutions(run(side, *flags).out)

    original, rewritten = map(search, sides)
    if original.complete and rewritten.complete and original.found == rewritten.found:
        what = "optimum" if original.is_optimum else f"{len(original.found):,} solutions"
        return "equal", f"the FlatZinc differs, but both have the same {what}"
    for label, one, other in zip(
        _LABELS, (original, rewritten), (rewritten, original), strict=True
    ):
        comparable = other.complete and (one.complete or not one.is_optimum)
        if comparable and (extra := one.found - other.found):
            return "different", f"only the {label} model gives {' '.join(min(extra).split())}"
    return "undecided", "the FlatZinc differs, and a search did not finish; try smaller data"
