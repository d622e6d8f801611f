"""python -m benchmarks [NAME ...]: all of them but `scale`, or those named."""

import os
import platform
import sys
from importlib import import_module

import numpy as np

USUAL = ("engine", "sampling", "criteria", "planner", "tables", "size", "startup")


def main() -> int:
    names = sys.argv[1:] or USUAL
    if strangers := set(names) - {*USUAL, "scale"}:
        sys.exit(f"no benchmark {min(strangers)}; choose from {', '.join(USUAL)}, scale")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )
    missed = 0
    for name in names:
        print(f"\n{name}")
        for figure in import_module(f"benchmarks.{name}").measure():
            print(f"  {figure}", flush=True)
            missed += not figure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
