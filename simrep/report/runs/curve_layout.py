"""Which dimension of a grid each part of a run's main figure stands for."""

from typing import Any

import xarray as xr

from simrep.report.grids import views, worlds
from simrep.report.grids.curve_choice import MOST_LINES

_SHORT = 4  # values of a parameter that can each have a panel


def arrangement(results: xr.Dataset) -> dict[str, Any]:
    """The arguments of `curves` that show most of a grid, and above all the cells of no effect.

    The longest parameter runs across. A few criteria are lines, and short parameters are panels.
    """
    free = views.free_dims(results)
    switches = [dim for dim in worlds.switches(results) if results.sizes[dim] <= _SHORT]
    x = next((dim for dim in free if dim not in switches), free[0])
    rest = sorted((dim for dim in free if dim != x), key=lambda dim: dim not in switches)
    short = [dim for dim in rest if results.sizes[dim] <= _SHORT]
    short.sort(key=lambda dim: (dim not in switches, results.sizes[dim]))  # the first gives rows
    criteria = results.sizes["criterion"]

    if not rest:
        if criteria <= MOST_LINES and (criteria > 1 or len(views.occurring(results)) <= 2):
            return {"x": x, "by": "criterion"}
        return {"x": x, "by": "outcome", "panels": ["criterion"]}
    if criteria > MOST_LINES:
        return {"x": x, "by": rest[0], "panels": ["criterion"]}
    if criteria > 1 and short == rest and (len(rest) > 1 or rest[0] in switches):
        return {"x": x, "by": "criterion", "panels": short[:2]}

    by = next((dim for dim in rest if dim not in switches), rest[0])
    panels = [dim for dim in short if dim != by]
    if criteria == 1:
        return {"x": x, "by": by, "panels": panels[:2]}
    return {"x": x, "by": by, "panels": ["criterion", *panels[:1]]}
