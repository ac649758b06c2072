"""Solver configurations that put us in front of a solver, and how to take them away again."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from mzn_unroll.toolchain import flags

TAG = "unroll"
_ID_PREFIX = "org.mzn-unroll."
_FILE_PREFIX = "mzn-unroll-"
_MARK = "Written by mzn-unroll register"
_LONG_FORMS = {
    "-f": "--free-search", "-n": "--num-solutions", "-p": "--parallel", "-a-o": "--all-optimal",
    "-n-o": "--num-optimal",
}  # fmt: skip
# The outer MiniZinc takes these itself.
_OUTER_ROLES = ("model", "solver", "solutions", "separator", "executable", "output", "base")


def entry_files(
    solver: dict[str, Any],
    host: str,
    is_outer: bool,
    folder: str,
    own_flags: Sequence[str],
    version: str,
) -> tuple[str, dict[str, Any], str, str]:
    """The path and content of a configuration, and of the script that it runs.

    `host` is the MiniZinc that has the solver, and `is_outer` says that the entry is for that one.
    """
    # Neither this nor the name may be a word by which MiniZinc picks another solver.
    short = re.sub(r"[^\w-]", "-", solver["id"].rpartition(".")[2].lower()) + "-unrolled"
    stem = os.path.join(os.path.abspath(folder), _FILE_PREFIX + short)
    script = stem + (".cmd" if os.name == "nt" else ".sh")
    standard = solver.get("stdFlags", [])
    long_forms = [
        (long, short in ("-n", "-p", "-n-o"))
        for short, long in _LONG_FORMS.items()
        if short in standard
    ]
    # The outer MiniZinc refuses any flag that is not declared.
    values = [flag for flag, role in flags.ROLES.items() if role not in _OUTER_ROLES]
    values += [*flags.COMPILER_VALUES, *(long for long, has_value in long_forms if has_value)]
    switches = [*flags.COMPILER_SWITCHES, *flags.NOT_COMPILING[:5], "--json-stream", "--fzn-sigint"]
    switches += [long for long, has_value in long_forms if not has_value]
    configuration = {
        "id": _ID_PREFIX + short,
        "name": f"{solver['name']} (unrolled)",
        "description": f"{solver['name']}, on the model as mzn-unroll rewrites it. {_MARK}.",
        "version": version,
        "executable": script,
        "tags": [],
        "supportsMzn": True,
        "supportsFzn": False,
        "needsSolns2Out": False,
        "stdFlags": list(dict.fromkeys([*standard, "-s", "-v", "-t", *switches])),
        "extraFlags": [
            *solver.get("extraFlags", []),
            *([flag, "See mzn-unroll run --help", "string", ""] for flag in own_flags),
            *(
                [flag, "See minizinc --help", "string", ""]
                for flag in (*values, "--fzn-flags", "--fzn-flag")
            ),
        ],
    }
    if is_outer:  # for `-c`, which the outer MiniZinc does by itself
        configuration["mznlib"] = solver.get("extraInfo", {}).get("mznlib") or solver.get(
            "mznlib", ""
        )
    command = [sys.executable, "-P", "-m", "mzn_unroll", "entry", host, solver["id"]]
    if os.name == "nt":
        return (
            f"{stem}.msc",
            configuration,
            script,
            f"@rem {_MARK}\n@{subprocess.list2cmdline(command)} %*\n",
        )
    return (
        f"{stem}.msc",
        configuration,
        script,
        f'#!/bin/sh\n# {_MARK}\nexec {shlex.join(command)} "$@"\n',
    )


def is_entry(solver: dict[str, Any]) -> bool:
    return str(solver.get("id")).startswith(_ID_PREFIX)


def is_ours(path: str) -> bool:
    """Whether we wrote the file."""
    if not (os.path.basename(path).startswith(_FILE_PREFIX) and os.path.isfile(path)):
        return False
    with open(path, "rb") as file:
        return _MARK.encode() in file.read(1 << 16)


def our_files(folder: str) -> Iterator[str]:
    names = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    paths = (os.path.join(os.path.abspath(folder), name) for name in names)
    return (path for path in paths if path.endswith((".msc", ".sh", ".cmd")) and is_ours(path))


def untagged(path: str) -> dict[str, Any] | None:
    """An earlier entry, without the tag that only one may have."""
    try:
        with open(path, encoding="utf-8") as file:
            configuration: dict[str, Any] = json.load(file)
    except ValueError:
        return None
    return configuration | {"tags": []} if configuration.get("tags") else None
