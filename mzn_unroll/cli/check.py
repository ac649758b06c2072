"""`mzn-unroll check`: is the rewritten model the same problem?"""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack

from mzn_unroll.cli.files import write_files
from mzn_unroll.cli.job import documents_from, options_from, report_file, rewrite_for
from mzn_unroll.cli.originals import Given, solver_flags, untouched
from mzn_unroll.cli.terminal import styled
from mzn_unroll.errors import UnrollError
from mzn_unroll.pipeline.loading import Loader
from mzn_unroll.pipeline.staging import staged
from mzn_unroll.syntax.program import Document
from mzn_unroll.toolchain.flatzinc import same_up_to_names
from mzn_unroll.toolchain.process import FLATZINC_ONLY, Outcome, capture
from mzn_unroll.toolchain.solutions import Solutions, read_solutions

_VERDICTS = {"equal": (0, "green"), "different": (3, "red"), "undecided": (4, "yellow")}
_LABELS = ("original", "rewritten")

Verdict = tuple[str, str]


def main(arguments: Namespace) -> int:
    flags = solver_flags(arguments)
    models, data = documents_from(arguments)

    def run(side: Given, *more: str) -> Outcome:
        words = [*flags, "--output-mode", "dzn", *more, *side.words]
        outcome = capture(arguments.minizinc, words, arguments.timeout, side.given)
        return outcome._replace(err=side.relocated(outcome.err).strip())

    with ExitStack() as stack:
        loader = Loader(options_from(arguments))
        sides = [untouched(loader.load(models, data), models, stack)]
        if arguments.rewritten:
            other = [Document.read(arguments.rewritten)]
            sides.append(untouched(loader.load(other, data), other, stack))
        else:
            result = rewrite_for(arguments, models, data)
            write_files(report_file(arguments, result.report))
            stage = stack.enter_context(staged(result.output, data))
            sides.append(Given([stage.model, *stage.data], None, stage.relocated))
        compiled = []
        for label, side in zip(_LABELS, sides, strict=True):
            compiled.append(outcome := run(side, *FLATZINC_ONLY))
            ending = {0: "compiled in", None: "gave up after"}.get(outcome.code, "rejected after")
            print(f"{label + ':':11}{ending} {outcome.seconds:.2f} s", flush=True)
        verdict, reason = _by_flatzinc(*compiled) or _by_search(sides, run, arguments.max_solutions)
    status, style = _VERDICTS[verdict]
    print(f"{styled(verdict, style)}: {reason}")
    return status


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


def _by_search(sides: list[Given], run: Callable[..., Outcome], most: int) -> Verdict:
    def search(side: Given) -> Solutions:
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
