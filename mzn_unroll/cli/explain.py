"""`mzn-unroll explain`: why is my model slow to compile?"""

import difflib
import textwrap
from argparse import Namespace
from collections.abc import Iterator

from mzn_unroll.cli.files import write_files, write_out
from mzn_unroll.cli.job import documents_from, report_file, rewrite_for
from mzn_unroll.cli.terminal import styled
from mzn_unroll.engines.budget import Budget, OutOfBudgetError
from mzn_unroll.errors import UnrollError
from mzn_unroll.genmodel.display import describe
from mzn_unroll.pipeline.decision import Decision
from mzn_unroll.pipeline.rewriting import Rewriting, as_one_file
from mzn_unroll.recursion import deep_recursion
from mzn_unroll.syntax.source import Sources

_MOST_SOURCE_LINES = 8
_WIDEST = 200
_ACTION_STYLES = {"lists": "green", "guards": "green", "unchanged": "yellow"}
_DIFF_STYLES = {"+": "green", "-": "red", "@": "cyan"}


def main(arguments: Namespace) -> int:
    result = rewrite_for(arguments, *documents_from(arguments), [arguments.smtlib], explain=True)
    decisions = [d for d in result.decisions if arguments.line in (None, d.place.line)]
    if arguments.line is not None and not decisions:
        raise UnrollError(f"no loop starts on line {arguments.line}")
    decisions.sort(key=_waste, reverse=True)
    files = report_file(arguments, result.report)
    with deep_recursion:
        if arguments.smtlib:
            files[arguments.smtlib] = _smtlib(decisions, arguments.time_budget)
        lines = [line for d in decisions for line in _explained(d, result.program.sources)]
    write_files(files)
    lines.append(_summary(decisions))
    lines += ["", *_diff(result)] if arguments.diff else []
    write_out("".join(f"{line}\n" for line in lines))
    return 0


def _waste(decision: Decision) -> tuple[float, float]:
    """The bindings that MiniZinc tries in vain, and then all that it tries."""
    row = decision.row
    candidates = row.candidates or decision.findings.estimated_candidates or 0
    kept = row.kept if row.kept is not None else decision.findings.estimated_kept
    wasted = 0 if kept is None else candidates - kept
    return max(
        wasted, row.action != "unchanged"
    ) * decision.findings.repeats, candidates * decision.findings.repeats


def _explained(decision: Decision, sources: Sources) -> Iterator[str]:
    row = decision.row
    yield f"{styled(str(decision.place), 'bold')}  {styled(row.action, _ACTION_STYLES[row.action])}"
    yield from (styled(f"  | {line}", "dim") for line in _source_lines(decision, sources))
    bound = "about" if decision.findings.model else "at most"
    facts = {
        "candidates": _figure(row.candidates, decision.findings.estimated_candidates, bound),
        "kept": _figure(row.kept, decision.findings.estimated_kept, "about"),
        "reached": f"up to {decision.findings.repeats:,} times"
        if decision.findings.repeats > 1
        else None,
        "engine": row.engine,
        "merged": ", ".join(
            str(sources.place(site.node.start)) for site in decision.findings.merged
        ),
        "weakened": "; ".join(decision.findings.weakened_because),
        "left alone": row.reason,
        "not listed": decision.refusals[0].sentence
        if decision.edits and decision.refusals
        else None,
    }
    yield from (f"  {label + ':':12}{value}" for label, value in facts.items() if value)
    if decision.findings.model:
        yield "  generator model:"
        yield from (
            styled(f"    {_shortened(line)}", "cyan") for line in describe(decision.findings.model)
        )
    yield ""


def _figure(exact: int | None, estimate: float | None, qualifier: str) -> str:
    if exact is not None:
        return f"{exact:,}"
    if estimate and qualifier == "about":
        estimate = float(f"{estimate:.2g}")
    return f"{qualifier} {estimate:,.0f}" if estimate else "not known"


def _source_lines(decision: Decision, sources: Sources) -> list[str]:
    first, _, rest = sources.text(decision.site.node.bare).replace("\r", "").partition("\n")
    lines = [first, *textwrap.indent(textwrap.dedent(rest), "  ").splitlines()]
    more = ["..."] if len(lines) > _MOST_SOURCE_LINES else []
    return [*map(_shortened, lines[:_MOST_SOURCE_LINES]), *more]


def _shortened(line: str) -> str:
    return line if len(line) <= _WIDEST else f"{line[:_WIDEST]}..."


def _summary(decisions: list[Decision]) -> str:
    actions: list[str] = [decision.row.action for decision in decisions]
    counts = ", ".join(f"{actions.count(action)} {action}" for action in _ACTION_STYLES)
    return f"{len(actions)} loop{'s' * (len(actions) != 1)}: {counts}"


def _diff(result: Rewriting) -> Iterator[str]:
    before = as_one_file(result.program).text.splitlines()
    name = result.program.files[0].source.name
    after = result.output.text.splitlines()
    for line in difflib.unified_diff(before, after, name, f"{name} (rewritten)", lineterm=""):
        yield styled(line, _DIFF_STYLES[line[0]]) if line[0] in _DIFF_STYLES else line


def _smtlib(decisions: list[Decision], seconds: float) -> str:
    from mzn_unroll.engines.smt.encoding import to_smtlib

    for decision in decisions:
        if decision.findings.model:
            try:
                formula = to_smtlib(decision.findings.model, Budget(seconds, 0))
            except OutOfBudgetError as error:
                raise UnrollError(str(error), decision.place) from None
            notes = [" ".join(str(decision.place).split()), *describe(decision.findings.model)]
            comments = "".join(f"; {note}\n" for note in notes)
            return f"{comments}(set-logic QF_BV)\n{formula}(check-sat)\n"
    raise UnrollError("no loop has a generator model to write")
