"""Finds and runs MiniZinc. Knows nothing of loops."""
