"""A power analysis for a design and a smallest effect of interest, with no original behind it."""

from typing import Any

from simrep.errors import InputError, listed, quoted
from simrep.reported import kinds
from simrep.reported.reading import DETAILS, Reading, reading_of
from simrep.reported.record import CORRELATED, PLAIN, Stated

_DESIGNS = (*PLAIN, "between", "cluster")
_EACH = 100  # participants in each group, or clusters, of the study that stands for the design


def design_alone(design: str | None, sesoi: object, **details: Any) -> Reading:
    """A placeholder result with this design. Only its design is ever used."""
    if sesoi is None or design is None:
        raise InputError(
            'give a result, such as "t(58) = 2.31"; or else both --sesoi and --design, as in '
            "--sesoi 0.3 --design independent"
        )
    if design not in _DESIGNS:
        designs = listed(_DESIGNS, "or")
        raise InputError(f"without a result the design is {designs}, not {quoted(design)}")
    given = {name: DETAILS[name].checked(v) for name, v in details.items() if v is not None}
    needed = {"between": ["groups"], "cluster": ["cluster_size", "icc"]}.get(design, [])
    if lacking := [f"--{name.replace('_', '-')}" for name in needed if name not in given]:
        raise InputError(f"the design {design} needs {listed(lacking)}")
    said: Stated
    if design == "between":
        groups = float(given["groups"])
        effect_df = float(given.get("effect_df", max(groups - 1, 1)))
        said = Stated(kinds.F, 5.0, df=(_EACH - 1) * groups, effect_df=effect_df, n=_EACH * groups)
    else:
        kind, size = kinds.R if design == CORRELATED else kinds.D, given.get("cluster_size", 1)
        said = Stated(kind, 0.3, effect_df=1, n=_EACH * float(size))
    return reading_of(said, design, **details)
