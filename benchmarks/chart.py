"""Draws time against n for the triples."""

from pathlib import Path

from benchmarks.measure import Cost

_STYLES = {
    "plain MiniZinc": ("#b2182b", "-"),
    "guard by hand": ("#e08214", "-"),
    "mzn-unroll, z3": ("#8073ac", "-"),
    "clingo's grounder": ("#4d4d4d", "-"),
    "mzn-unroll": ("#1b7837", "-"),
    "floor": ("#1b7837", ":"),
}


def draw(series: dict[str, dict[int, Cost]], path: Path) -> None:
    # Imported late: a child's peak memory starts from its parent's.
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, NullLocator

    figure = Figure(figsize=(8, 4.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, points in series.items():
        colour, line = _STYLES[name]
        seconds = [cost.seconds for cost in points.values()]
        width = 2.6 if name == "mzn-unroll" else 1.4
        axes.loglog(
            list(points), seconds, line, color=colour, marker="o", ms=3.5, lw=width, label=name
        )
    axes.legend(loc="lower right", frameon=False, ncols=2)
    sizes = list(series["mzn-unroll"])
    axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g} s"))
    axes.set(xlabel="n", ylabel="time, with any rewrite", ylim=(0.02, None))
    axes.set_title("Time to compile the Pythagorean triples model", loc="left")
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Software": None})
