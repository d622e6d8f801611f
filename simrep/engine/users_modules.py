"""The modules that users wrote, as this process has them, so that a worker can run the same code.

Functions travel to a worker by name. So it must import their modules afresh after an edit, and
must find in them what the caller has in memory.
"""

import dis
import importlib
import inspect
import os
import pickle
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from hashlib import blake2b, sha256
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from simrep.errors import InputError

_INSTALLED = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
_PACKAGE = Path(__file__).parents[1]
_CONSTANTS = (bool, int, float, str, type(None))


@dataclass(frozen=True)
class UsersModules:
    sources: Mapping[str, str]  # the SHA-256 of each one's file, by the module's name
    definitions: Mapping[
        tuple[str, str], str
    ]  # a digest of each function and constant that is used
    libraries: frozenset[str]  # the other modules that they use

    @classmethod
    def used_by(cls, roots: Iterable[object]) -> "UsersModules":
        """Follow the names in some functions and classes, through any import that they make."""
        sources, definitions, libraries = dict[str, str](), dict[tuple[str, str], str](), set[str]()
        queue, seen = list(roots), dict[int, object]()
        while queue:
            if id(value := queue.pop()) in seen:
                continue
            seen[id(value)] = value
            home = value if isinstance(value, ModuleType) else inspect.getmodule(value)
            if home and not _is_users(home) and home.__name__ != "__main__":
                libraries.add(home.__name__)
                continue
            if home and _is_users(home):
                sources[home.__name__] = sha256(Path(str(home.__file__)).read_bytes()).hexdigest()
            for module, name, used in _uses(value, home):
                if module and name and _is_users(module) and (digest := _digest(used)):
                    definitions[module.__name__, name] = digest
                if isinstance(used, ModuleType | type) or inspect.isfunction(inspect.unwrap(used)):
                    queue.append(inspect.unwrap(used))
        return cls(
            dict(sorted(sources.items())), dict(sorted(definitions.items())), frozenset(libraries)
        )

    def import_afresh(self) -> None:
        """Import the modules again in a worker, and check that they equal the caller's."""
        importlib.invalidate_caches()
        for name in self.sources:
            sys.modules.pop(name, None)
        for (name, attribute), digest in self.definitions.items():
            if _digest(getattr(importlib.import_module(name), attribute, ...)) != digest:
                raise _differs(f"{name}.{attribute}", name)
        for name, digest in self.sources.items():
            file = Path(str(importlib.import_module(name).__file__))
            if digest not in (
                sha256(text).hexdigest() for text in _line_endings(file.read_bytes())
            ):
                raise _differs(file.name, name)


def _differs(what: str, module: str) -> InputError:
    return InputError(
        f"the workers would run another {what} than you have here. Save and reload the module "
        f"{module}, register its parts again, and give any cluster the same file; or use one job"
    )


def _line_endings(text: bytes) -> tuple[bytes, ...]:
    unix = text.replace(b"\r\n", b"\n")
    return text, unix, unix.replace(b"\n", b"\r\n")


def _is_users(module: ModuleType) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts) or any(
        file.is_relative_to(folder) for folder in (*_INSTALLED, _PACKAGE)
    )
    is_importable = module.__name__ != "__main__" and file.suffix == ".py"
    return is_importable and not is_installed and file.is_file()


def _uses(value: Any, home: ModuleType | None) -> Iterator[tuple[ModuleType | None, str, Any]]:
    """What a function or class refers to, with the module and the name under which it is found."""
    name = getattr(value, "__name__", "")
    if home and home is not value and inspect.unwrap(getattr(home, name, None)) is value:  # type: ignore[arg-type]
        yield home, name, value
    if isinstance(value, type):
        members = (*vars(value).values(), *value.__bases__)
        yield from ((None, "", getattr(one, "__func__", one)) for one in members)
    if not inspect.isfunction(value):
        return
    steps = [step for code in _nested(value.__code__) for step in dis.get_instructions(code)]
    names = {step.argval for step in steps if step.opcode in dis.hasname}
    names -= {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_ATTR")}
    found = {name: value.__globals__[name] for name in names & value.__globals__.keys()}
    yield from ((home, name, used) for name, used in found.items())
    modules = [*_imported(steps, value.__globals__), *found.values()]
    for module in (one for one in modules if isinstance(one, ModuleType)):
        yield None, "", module
        for name in names & vars(module).keys() if _is_users(module) else ():
            yield module, name, vars(module)[name]
            if isinstance(inner := vars(module)[name], ModuleType) and inner not in modules:
                modules.append(inner)


def _imported(steps: list[dis.Instruction], space: Mapping[str, Any]) -> Iterator[ModuleType]:
    """The modules that a function imports as it runs, absolutely or from its own package."""
    base = ""
    for step in (step for step in steps if step.opname in ("IMPORT_NAME", "IMPORT_FROM")):
        base = step.argval if step.opname == "IMPORT_NAME" else base
        name = base if step.opname == "IMPORT_NAME" else f"{base}.{step.argval}".lstrip(".")
        for full in dict.fromkeys([name, f"{space.get('__package__')}.{name}".rstrip(".")]):
            with suppress(Exception):  # it may be optional, or no module at all
                yield importlib.import_module(full)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _digest(value: Any) -> str:
    """Of a function's instructions, a class's methods or a constant; empty for anything else."""
    value = inspect.unwrap(getattr(value, "__func__", value))
    if isinstance(value, _CONSTANTS):
        return repr(value)
    if isinstance(value, frozenset):  # whose order differs between processes
        return repr(sorted(map(_digest, value)))
    parts: Iterable[Any] = ()
    if isinstance(value, tuple):
        parts = value
    elif isinstance(value, type):
        parts = (one for one in vars(value).values() if not isinstance(one, type))
        parts = (one for one in parts if inspect.isfunction(getattr(one, "__func__", one)))
    elif inspect.isfunction(value):
        parts = value.__code__, value.__defaults__, tuple((value.__kwdefaults__ or {}).values())
    elif isinstance(value, CodeType):
        parts = value.co_code.hex(), value.co_names, value.co_consts
    digests = " ".join(map(_digest, parts))
    return digests and blake2b(digests.encode(), digest_size=12).hexdigest()


@dataclass(frozen=True)
class Parcel:
    """A task that is unpacked only once the worker has the caller's modules."""

    modules: UsersModules
    task: bytes
    caller: int  # its process, which a cluster of threads shares

    def __call__(self) -> Any:
        with _LOCK:
            if self.caller != os.getpid() and self.modules not in _IMPORTED:
                _IMPORTED.clear()
                self.modules.import_afresh()
                _IMPORTED.append(self.modules)
            task: Callable[[], Any] = pickle.loads(self.task)
        return task()


_LOCK, _IMPORTED = threading.Lock(), list[UsersModules]()  # what this worker has
