"""The main job, beside release 0.2.0, which was quicker at it than 0.3.0. It needs git."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, under, workload

_COMMIT, _ROOT = "89db483", Path(__file__).parents[1]
_ALL = {"phi": 0.4, "negligible": "medicine", "sesoi": 0.2}
_ROUNDS = 3
# A first run loads the modules. The second has other effects, and so pays for its own tables.
_TIMED = """
import json, sys, time, simrep
scenario = json.loads(sys.argv[1])
other = scenario | {"parameters": scenario["parameters"] | {"effect": 0.9}}
simrep.simulate(other, reps=40_000, jobs=1)
start = time.process_time()
simrep.simulate(scenario, jobs=1)
print(time.process_time() - start)
"""


def _seconds(root: Path, scenario: dict[str, object]) -> float:
    command = [sys.executable, "-c", _TIMED, json.dumps(scenario)]
    done = subprocess.run(command, cwd=root, capture_output=True, check=True, encoding="utf-8")
    return float(done.stdout)


def measure() -> Iterator[Figure]:
    """`all` now has four more criteria, one of which needs a further setting."""
    archive = subprocess.run(
        ["git", "archive", _COMMIT, "simrep"], cwd=_ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        print(f"  skipped, because this is no clone with the commit {_COMMIT}")
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        for criteria, model in (
            *(("ten", model) for model in ("two_group", "correlation", "binary")),
            *(("all", model) for model in ("correlation", "binary")),
        ):
            cells = 16 if criteria == "ten" else 6
            then = now = under(
                model, workload(effect={"from": 0, "to": 0.7, "steps": cells}, c=1, n_o=100)
            )
            if criteria == "all":
                then = now | {"criteria": "all", "parameters": now["parameters"] | _ALL}
                now = then | {"parameters": then["parameters"] | {"prior_scale": 0.7}}
            times = [(_seconds(_ROOT, now), _seconds(Path(folder), then)) for _ in range(_ROUNDS)]
            ratio = min(new for new, _ in times) / min(old for _, old in times)
            name = f"{model}, {criteria} criteria / release 0.2.0"
            yield Figure(name, ratio, at_most=1 if criteria == "ten" else 1.1, noise=0.15)
