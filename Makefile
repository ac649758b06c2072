PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long lint benchmark clean

demo: .venv/ready
	$(BIN)/mzn-unroll run mzn_examples/triples_implies.mzn -D n=1000 --solver chuffed

test: .venv/ready-dev
	$(BIN)/pytest -q -n auto

test-long: .venv/ready-dev
	MZN_UNROLL_LONG_TESTS=1 $(BIN)/pytest -q -n auto

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict mzn_unroll

benchmark: .venv/ready-benchmark
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache dist

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[bundled]"
	$(BIN)/mzn-unroll setup
	touch $@

.venv/ready-%: .venv/ready
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
