"""What made some results, beside their scenario and seed: the platform, libraries and plugins."""

import inspect
import platform
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from simrep.engine.fingerprint import traced
from simrep.errors import listed
from simrep.scenario.registry import PLUGIN_FILES
from simrep.version import __version__

Environment = Mapping[str, Any]


def environment(plugins: Sequence[Any]) -> dict[str, Any]:
    """`plugins` are the parts that users wrote."""
    versions = {"simrep": __version__, "numpy": np.__version__, "scipy": scipy.__version__}
    files = dict[str, str]()
    for part in plugins:
        trace = traced(part)
        made_in = (one.__code__.co_filename for one in trace.reached if inspect.isfunction(one))
        files |= {Path(file).name: PLUGIN_FILES[file] for file in made_in if file in PLUGIN_FILES}
        for name, digest in trace.modules.sources.items():
            files[Path(str(sys.modules[name].__file__)).name] = digest
        versions |= trace.versions
    return {
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": versions,
        "parts": list(dict.fromkeys(part.name for part in plugins)),
        "plugins": [{"file": name, "sha256": digest} for name, digest in sorted(files.items())],
    }


def in_words(made: Environment) -> str:
    versions = listed(f"{name} {version}" for name, version in made["versions"].items())
    files = [f"{one['file']} (SHA-256 {one['sha256']})" for one in made["plugins"]]
    own = f" Its own code is in {listed(files)}." if files else ""
    return f"It was run on {made['platform']}, with {versions}.{own}"
