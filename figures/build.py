"""Rebuild the gallery in this folder: `make figures`."""

from collections.abc import Iterator
from pathlib import Path

import simrep
from simrep.papers.reproduction import pictures
from simrep.report.designs.plan_page import plan_page
from simrep.report.drawing.style import rendered
from simrep.report.page import Picture
from simrep.report.runs.grid_figures import figures

HERE = Path(__file__).parent
SCREENSHOT = HERE / "app.png"  # which is not drawn here
RUNS = {
    "shrinking-effect": "curves",
    "all-criteria": "criteria",
    "equal-error": "roc",
    "pooling-matters": "figure-1",
    "sizing-rules": "figure-1",
    "p-hacking": "curves",
    "how-often-real": "figure-1",
    "small-samples": "approximation",
}


def gallery() -> Iterator[Picture]:
    for name, wanted in RUNS.items():
        picture = next(one for one in figures(simrep.simulate(name)) if one.name == wanted)
        yield Picture(name, picture.figure, f"`simrep run {name}`. {picture.caption}")
    for section in plan_page(simrep.plan("multi-lab", seed=1)).sections:
        for name, figure, caption in section.pictures():
            yield Picture(f"multi-lab-{name}", figure, f"`simrep plan multi-lab`. {caption}")
    yield from pictures(None)


if __name__ == "__main__":
    index = ["# Gallery", "`make figures` rebuilds this folder."]
    for old in set(HERE.glob("*.png")) - {SCREENSHOT}:
        old.unlink()
    for name, figure, caption in gallery():
        (HERE / f"{name}.png").write_bytes(rendered(figure, "png", dpi=130))
        index += [f"![{name}]({name}.png)", caption]
    (HERE / "README.md").write_text("\n\n".join(index) + "\n", encoding="utf-8")
