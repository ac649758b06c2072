import json
import shutil

import pytest
from support import LONG

from mzn_unroll.toolchain import discovery
from mzn_unroll.toolchain.embedded import install

NATIVE = discovery.on_path("minizinc")
if NATIVE and not discovery.has_solver(NATIVE, "gecode"):
    NATIVE = None  # the comparisons need Gecode, which the embedded MiniZinc has


def pytest_collection_modifyitems(items):
    """The embedded MiniZinc starts slowly, so a quick run gives it one row of each table."""
    # Installing takes longest, so it must not be the last to start.
    items.sort(key=lambda item: item.path.name != "test_packaging.py")
    if NATIVE and not LONG:
        repeats = [item for item in items if _repeats_on_embedded(item)]
        first = {item.function: item for item in reversed(repeats)}
        items[:] = [item for item in items if item not in repeats or item is first[item.function]]


def _repeats_on_embedded(item):
    return hasattr(item, "callspec") and item.callspec.params.get("minizinc") == "embedded"


@pytest.fixture(scope="session")
def embedded():
    return install()


@pytest.fixture(scope="session")
def native():
    """For what the embedded MiniZinc cannot do, such as starting another program."""
    assert NATIVE, "this test needs a native MiniZinc with Gecode on PATH; .ci/run installs one"
    return NATIVE


@pytest.fixture(scope="session")
def quickest(embedded):
    return NATIVE or embedded


@pytest.fixture(scope="session", params=["native", "embedded"] if NATIVE else ["embedded"])
def minizinc(request, embedded):
    """Each MiniZinc that this machine has."""
    return NATIVE if request.param == "native" else embedded


@pytest.fixture
def solver_with(native, write):
    """Gecode, with a folder of our own for its library."""

    def configuration(folder):
        entry = {"id": "org.example.test", "name": "Test", "version": "1", "stdFlags": ["-a"]}
        paths = {"executable": shutil.which("fzn-gecode"), "mznlib": str(folder)}
        return str(write("test.msc", json.dumps(entry | paths)))

    return configuration


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
