"""The whole job: documents in, an equivalent model and a report out."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mzn_unroll.emit.edits import Edit, Output, Renderer
from mzn_unroll.emit.printing import path_literal
from mzn_unroll.lowering.analysis import Analysis
from mzn_unroll.options import Options
from mzn_unroll.passes.library import definitions_to_copy
from mzn_unroll.pipeline.decision import Decision
from mzn_unroll.pipeline.loading import Loader
from mzn_unroll.pipeline.planning import Planner
from mzn_unroll.pipeline.report import Report
from mzn_unroll.recursion import deep_recursion
from mzn_unroll.syntax.program import Document, Program
from mzn_unroll.syntax.tree import Node
from mzn_unroll.toolchain import discovery

_MOST_GUARD_PASSES = 4
FALL_BACK = (
    "MiniZinc rejects the rewritten model and accepts the original, so this uses the original. "
    "That is a fault in mzn-unroll; please report it"
)


class Rewriting(NamedTuple):
    program: Program
    output: Output
    report: Report
    decisions: list[Decision]
    analysis: Analysis

    @property
    def changes_a_loop(self) -> bool:
        return any(decision.edits for decision in self.decisions)


def rewrite_documents(
    models: Sequence[Document], data: Sequence[Document], options: Options
) -> Rewriting:
    loader = Loader(options.validated())
    with deep_recursion:
        program = loader.load(models, data)
        if options.emit != "guards":
            return _rewrite(program, options, loader.notices)
        result = latest = _rewrite(program.without_data(), options, loader.notices)
        # Tighter ranges can prove more, and a second run should find nothing left to do.
        for _ in range(_MOST_GUARD_PASSES):
            if not latest.changes_a_loop:
                break
            earlier = latest.output
            again = Program(
                [Document.of_text("guarded", earlier.text)], (), program.library, is_whole=True
            )
            latest = _rewrite(again, options, [])
            latest.output.earlier = earlier
    return result._replace(program=program, output=latest.output)


def as_one_file(program: Program, edits: Sequence[Edit] = (), added: Sequence[Edit] = ()) -> Output:
    """`added` comes after the user's files."""
    renderer = Renderer(program.sources, [*edits, *_include_edits(program)])
    return renderer.output([*_assembled(program, bool(added)), *added])


def _rewrite(program: Program, options: Options, notices: list[str]) -> Rewriting:
    def analysed() -> Analysis:
        return Analysis(
            program,
            lambda: discovery.require(options.minizinc),
            options.include_folders,
            options.time_budget,
            follows_calls="functions" not in options.disabled,
        )

    analysis = analysed()
    program.borrowed = definitions_to_copy(analysis, options)
    analysis = analysed() if program.borrowed else analysis
    planner = Planner(analysis, options)
    decisions, refuted = planner.plan(), set[Node]()
    while options.spot_check and (newly_refuted := planner.spot_check()):
        refuted |= newly_refuted
        planner = Planner(analysis, options, refuted)
        decisions = planner.plan()
    edits, added = planner.edits, list[Edit]()
    if any(decision.edits and decision.site.item in program.borrowed for decision in decisions):
        from mzn_unroll.passes.library.renaming import copies, renamings

        edits += renamings(program, planner.support.prefix)
        added += copies(program)
    if support := planner.support.text:
        added.append(Edit(0, 0, [support]))
    output = as_one_file(program, edits, added)
    notices = list(dict.fromkeys([*notices, *planner.notices]))
    return Rewriting(
        program, output, Report([d.row for d in decisions], notices), decisions, analysis
    )


def _include_edits(program: Program) -> Iterator[Edit]:
    for item in program.inlined_includes:
        name = item.name.replace("*/", "* /")
        yield Edit(item.start, item.after, [f'/* "{name}" is included below */'])
    for item, path in program.kept_includes.items():
        if program.library.find(item.name) is None:
            yield Edit(item.start, item.end, [f"include {path_literal(os.path.realpath(path))}"])


def _assembled(program: Program, more_follows: bool) -> Iterator[Edit]:
    """The files one after another, in MiniZinc's order."""
    for file in program.files:
        source = file.source
        start, end = source.start, source.end
        if file is not program.files[0]:
            name = " ".join(os.path.basename(source.name).split())
            yield Edit(start, start, [f"\n% From {name}\n"])
        if file is program.files[-1] and not more_follows:
            yield Edit(start, start, [(start, end)])
            return
        last = file.items[-1] if file.items else None
        unterminated = last and last.end == last.after and last not in program.inlined_includes
        middle = last.end if last and unterminated else end
        newline = "" if source.text.endswith("\n") else "\n"
        yield Edit(
            start, start, [(start, middle), ";" if unterminated else "", (middle, end), newline]
        )
