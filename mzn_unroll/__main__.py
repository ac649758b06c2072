from mzn_unroll.cli.main import console

console()
