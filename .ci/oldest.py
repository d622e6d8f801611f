"""Print constraints that hold each dependency of pyproject.toml at its lower bound."""

import re
import tomllib
from pathlib import Path

source = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(source.read_text(encoding="utf-8"))["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        if bounded := re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement):
            print(f"{bounded[1]}=={bounded[2]}")
