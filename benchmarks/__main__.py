"""python -m benchmarks [NAME ...]: those named, or else all but the longest."""

import logging
import os
import pkgutil
import platform
import sys
import time
from importlib import import_module

import numpy as np

import benchmarks

_PARTS = {"__main__", "harness", "plain_scipy"}  # every other module is a benchmark
_ONLY_IF_NAMED = {"brute_force", "earlier_release", "optuna_seeds", "scale"}  # each takes minutes


def main() -> int:
    known = sorted({module.name for module in pkgutil.iter_modules(benchmarks.__path__)} - _PARTS)
    names = sys.argv[1:] or [name for name in known if name not in _ONLY_IF_NAMED]
    if strangers := set(names) - set(known):
        sys.exit(f"no benchmark {min(strangers)}; choose from {', '.join(known)}")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )
    logging.getLogger("simrep").setLevel(logging.ERROR)  # its advice is not for these scenarios
    regressed = 0
    for name in names:
        print(f"\n{name}")
        started = time.perf_counter()
        for figure in import_module(f"benchmarks.{name}").measure():
            print(f"  {figure}", flush=True)
            regressed += figure.has_regressed
        print(f"  ({time.perf_counter() - started:.0f} s)")
    return 1 if regressed else 0


if __name__ == "__main__":
    sys.exit(main())
