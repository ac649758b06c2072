"""Data flows down the table in docs/architecture.md, and no package imports from a later one."""

import ast
import re

import pytest
from support import ROOT

SOURCE = ROOT / "mzn_unroll"
TABLE = (ROOT / "docs" / "architecture.md").read_text().partition("\n## ")[0]
LAYERS = {
    name: level
    for level, cell in enumerate(re.findall(r"^\| (`.*?) \|", TABLE, re.MULTILINE))
    for name in re.findall(r"`(\w+)`", cell)
}
PARTS = sorted(path.stem for path in SOURCE.iterdir() if path.suffix != ".typed")


def imported_parts(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import would get past this test"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("mzn_unroll."))


def test_imports_are_found_wherever_they_stand():
    text = "import mzn_unroll.cli.main\ndef f():\n  from mzn_unroll import passes"
    assert list(imported_parts(text)) == ["cli", "passes"]


@pytest.mark.parametrize("part", [part for part in PARTS if not part.startswith("__")])
def test_no_package_imports_from_a_later_one(part):
    files = list((SOURCE / part).rglob("*.py")) or [SOURCE / f"{part}.py"]
    used = {name for file in files for name in imported_parts(file.read_text())} - {"__version__"}
    assert {name for name in used if LAYERS[name] > LAYERS[part]} == set()
