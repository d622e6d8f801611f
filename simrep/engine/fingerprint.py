"""What code made some counts, so that counts from different code are never mixed."""

import inspect
import io
import sys
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import scipy

from simrep.version import __version__

_PACKAGE = Path(__file__).parents[1]


@cache
def own_code() -> str:
    """The versions of simrep, NumPy and SciPy, and the source that decides the counts."""
    versions = f"{__version__} {np.__version__} {scipy.__version__}"
    summary = blake2b(versions.encode(), digest_size=16)
    for folder in ("stats", "studies", "criteria", "scenario", "engine"):
        for path in sorted((_PACKAGE / folder).glob("*.py")):
            summary.update(path.read_text(encoding="utf-8").encode())
    return summary.hexdigest()


class _Tracer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles code with the values it captures, and notes the modules that it reaches."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if inspect.ismodule(value):
            self.modules.add(value.__name__)
        elif inspect.isfunction(value) or inspect.isclass(value):
            self.modules.add(value.__module__)
        return super().reducer_override(value)


def plugin_code(*parts: object) -> str:
    """Users' functions, the values they capture, and the source or version of what they import."""
    pickled = io.BytesIO()
    tracer = _Tracer(pickled)
    tracer.dump(parts)
    summary = blake2b(pickled.getvalue(), digest_size=16)
    for name in sorted(filter(None, tracer.modules)):
        file = getattr(sys.modules.get(name), "__file__", None)
        if name != "__main__" and file and Path(file).is_file():
            summary.update(Path(file).read_bytes())
        package = sys.modules.get(name.split(".")[0])
        summary.update(str(getattr(package, "__version__", "")).encode())
    return summary.hexdigest()
