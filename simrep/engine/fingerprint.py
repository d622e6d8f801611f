"""What code made some counts, so that counts from different code are never mixed."""

import inspect
import io
import pickle
import secrets
import sys
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import scipy

from simrep.version import __version__

UNPICKLABLE = (pickle.PicklingError, TypeError, ValueError, AttributeError)
_PACKAGE = Path(__file__).parents[1]


@cache
def own_code() -> str:
    """The versions of simrep, NumPy and SciPy, and simrep's source."""
    return f"{__version__} {np.__version__} {scipy.__version__} {source_digest(_PACKAGE)}"


def source_digest(package: Path) -> str:
    """Of every module at any depth, so that no change of layout can leave one out."""
    summary = blake2b(digest_size=16)
    for path in sorted(package.rglob("*.py"), key=lambda path: path.parts):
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
    try:
        tracer.dump(parts)
    except UNPICKLABLE:  # then nothing can show that it is the same code as before
        return secrets.token_hex(16)
    summary = blake2b(pickled.getvalue(), digest_size=16)
    for name in sorted(filter(None, tracer.modules)):
        file = getattr(sys.modules.get(name), "__file__", None)
        if name != "__main__" and file and Path(file).is_file():
            summary.update(Path(file).read_bytes())
        package = sys.modules.get(name.split(".")[0])
        summary.update(str(getattr(package, "__version__", "")).encode())
    return summary.hexdigest()
