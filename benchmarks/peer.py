"""What an analyst would write instead: datacompy on Polars. It runs in an environment of its own.

With a third argument, it repeats the work in process and prints the median seconds.
"""

import statistics
import sys
import timeit

import polars
from datacompy import PolarsCompare


def compare() -> str:
    manager, depository = map(polars.read_csv, sys.argv[1:3])
    return PolarsCompare(manager, depository, join_columns=["kind", "id"]).report()


if sys.argv[3:]:
    print(
        statistics.median(
            timeit.repeat(compare, "import gc; gc.enable()", number=1, repeat=int(sys.argv[3]))
        )
    )
else:
    print(compare())
