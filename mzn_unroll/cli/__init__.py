"""The `mzn-unroll` command."""
