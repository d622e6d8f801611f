"""How many took part in each row's study, even where its score does not need to know."""

from contextlib import suppress

import numpy as np

from simrep.errors import InputError
from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.recognise.claims import claims_of

_SUMS = (("n1", "n2"), ("events1", "nonevents1", "events2", "nonevents2"), ("n",))


def participants(columns: Columns, end: str) -> Array:
    """NaN where the table does not say."""
    table, total = columns.table, np.full(len(columns), np.nan)
    claims = claims_of(table.headers, {}, table.contents)
    known = {role: one.positions[0] for role, one in claims.items() if len(one.positions) == 1}
    known |= table.layout.columns
    for parts in ([role + end for role in own] for own in _SUMS):
        if known.keys() >= {*parts} and np.isnan(total).any():
            with suppress(InputError):  # the decimal mark may be in doubt
                own = Columns(table.with_roles({role: known[role] for role in parts}))
                total = np.where(np.isnan(total), sum(map(own.number, parts)), total)
    return total
