"""The `minizinc` Python package, imported without its warning that PATH has no MiniZinc."""

import warnings

with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
    import minizinc
    import minizinc.json

__all__ = ["minizinc"]
