"""A differential tester for the whole language. `python -m fuzz --help`, from `tests/`, runs it."""
