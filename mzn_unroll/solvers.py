"""Solvers for the `minizinc` Python package."""

import os
from pathlib import Path

from mzn_unroll.toolchain import discovery, package


def chuffed(
    minizinc: str | os.PathLike[str] | None = None,
) -> tuple[package.minizinc.Solver, package.minizinc.Driver]:
    """Chuffed and its driver: the native MiniZinc if that has it, else the embedded one.

    Raises UnrollError if neither does.
    """
    requested = None if minizinc is None else os.fspath(minizinc)
    driver = package.minizinc.Driver(Path(discovery.require_solver("chuffed", requested)))
    return package.minizinc.Solver.lookup("chuffed", driver=driver), driver
