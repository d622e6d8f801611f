"""What code made some counts, so that counts from different code are never mixed."""

import inspect
import io
import pickle
import secrets
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import scipy

from simrep.engine.users_modules import UsersModules
from simrep.version import __version__

UNPICKLABLE = (pickle.PicklingError, TypeError, ValueError, AttributeError, RuntimeError)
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
    """Pickles code with the values it captures, and notes the code that it reaches."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.reached: list[object] = []

    def reducer_override(self, value: Any) -> Any:
        if inspect.ismodule(value) or inspect.isfunction(value) or inspect.isclass(value):
            self.reached.append(value)
        return super().reducer_override(value)


@dataclass(frozen=True)
class Trace:
    """All the code behind some of a user's parts."""

    pickled: bytes
    reached: Sequence[object]  # the functions, classes and modules that pickling met
    modules: UsersModules
    obstacle: str = ""  # why they cannot be pickled, if they cannot

    @property
    def versions(self) -> dict[str, str]:
        """Of the libraries that state one."""
        names = {name.partition(".")[0] for name in self.modules.libraries}
        names -= {*sys.stdlib_module_names, "cloudpickle"}
        found = {name: getattr(sys.modules.get(name), "__version__", "") for name in sorted(names)}
        return {name: str(version) for name, version in found.items() if version}


def traced(*parts: object) -> Trace:
    pickled, obstacle = io.BytesIO(), ""
    tracer = _Tracer(pickled)
    try:
        tracer.dump(parts)
    except UNPICKLABLE as error:
        obstacle = str(error)
    return Trace(pickled.getvalue(), tracer.reached, UsersModules.used_by(tracer.reached), obstacle)


def plugin_code(*parts: object) -> str:
    """Users' functions, the values they capture, and the source or version of what they import."""
    trace = traced(*parts)
    if trace.obstacle:  # then nothing can show that it is the same code as before
        return secrets.token_hex(16)
    summary = blake2b(trace.pickled, digest_size=16)
    summary.update(
        repr((trace.modules.sources, trace.modules.definitions, trace.versions)).encode()
    )
    for name in sorted(trace.modules.libraries):
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and file.endswith(".py") and Path(file).is_file():
            summary.update(Path(file).read_bytes())
    return summary.hexdigest()
