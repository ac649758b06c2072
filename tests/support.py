import os


def cases(quick, long):
    return range(long if os.environ.get("MZN_UNROLL_LONG_TESTS") else quick)
