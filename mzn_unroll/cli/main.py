"""The entry point. Each command's module is imported only when it is the one to run."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from mzn_unroll.errors import UnrollError

_INTERRUPTED = 130
_BROKEN_PIPE = 141
_STAND_INS = {"run", "entry"}


def main(words: Sequence[str]) -> int:
    from mzn_unroll.cli.parser import COMMANDS, overview, parser_for

    command = words[0] if words and words[0] in (*COMMANDS, "entry") else None
    command = command or overview().parse_args(words[:1] or ["--help"]).command
    try:
        # These share their words with MiniZinc, so they sort them out themselves.
        given = (
            words[1:]
            if command in _STAND_INS
            else parser_for(command).parse_intermixed_args(words[1:])
        )
        status: int = import_module(f"mzn_unroll.cli.{command}").main(given)
    except UnrollError as error:
        print(f"mzn-unroll: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    return status


def console() -> NoReturn:
    # A run is short and makes few cycles, so collecting them, and tearing down, is wasted time.
    gc.disable()
    # We do no linear algebra, and OpenBLAS would start a thread for each core.
    unlimited = "OPENBLAS_NUM_THREADS" not in os.environ and not set(sys.argv[1:2]) & _STAND_INS
    os.environ.update({"OPENBLAS_NUM_THREADS": "1"} if unlimited else {})
    status = main(sys.argv[1:])
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except BrokenPipeError:
        status = _BROKEN_PIPE
    os._exit(status)
