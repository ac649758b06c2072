"""Compares mzn-unroll with plain MiniZinc. Run it with `make benchmark`."""
