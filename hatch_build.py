"""Compiles an editable install to bytecode, as pip does for any other.

Where PYTHONDONTWRITEBYTECODE is set, each run would otherwise spend longer compiling our source
than rewriting the model.
"""

import compileall
import os
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileEditable(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            compileall.compile_dir(os.path.join(self.root, "mzn_unroll"), quiet=1)
