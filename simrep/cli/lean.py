"""Work that a short-lived command can spare itself. A library may do none of this to its caller."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 100_000  # between collections; Python's own 700 suits a program that imports less


def collect_garbage_rarely() -> None:
    """Imports make many objects that live to the end, and each collection walks through them."""
    gc.set_threshold(_ALLOCATIONS)
    atexit.register(gc.freeze)


@contextmanager
def hiding_dask(*, unless: bool) -> Iterator[None]:
    """Where Dask is installed xarray imports all of it, which takes longer than most runs."""
    if unless or "dask" in sys.modules or "xarray" in sys.modules:  # it may have seen Dask already
        yield
        return
    sys.modules["dask"] = None  # type: ignore[assignment]  # Python's mark of a missing module
    try:
        yield
    finally:
        del sys.modules["dask"]
