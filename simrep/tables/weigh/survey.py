"""The facts about a table's columns that do not depend on the reading."""

from collections import defaultdict
from collections.abc import Iterator, Set

import numpy as np

from simrep.errors import quoted
from simrep.tables.recognise.claims import EFFECTS, meanings, precisions
from simrep.tables.recognise.headers import distinct, position_of
from simrep.tables.recognise.hints import hints_of, with_studies_named
from simrep.tables.recognise.label_columns import headed
from simrep.tables.recognise.layouts import chosen_roles
from simrep.tables.recognise.originals import with_originals
from simrep.tables.recognise.roles import WORDS, stem
from simrep.tables.recognise.row_labels import RowKind, kinds_in
from simrep.tables.recognise.study_table import StudyTable, numeric_columns
from simrep.tables.recognise.vocabulary import KIND_LABELS, studies_and_quantities

_PRECISIONS = ("se", "variance")


class Survey:
    """What each header may mean, and each column's numbers. Columns are known by position.

    `table` is a sample of the rows of `whole`. `chosen` holds the user's --column options, and
    `hints` what partly understood headers suggest. `subjects` maps a column such as "SE of logit"
    to its role and to the column that it describes.
    """

    def __init__(self, table: StudyTable, whole: StudyTable) -> None:
        self.table, self.whole, self.headers = table, whole, distinct(table.headers)
        self.chosen = chosen_roles(table.options.columns)
        self.numbers = numeric_columns(table)
        names = with_studies_named(list(map(str, table.headers)))
        self.names, parts = names, studies_and_quantities(names)
        self.hints = hints_of(names, self.table.contents)
        self.subjects = {at: (role, subject) for role, at, subject in precisions(parts)}
        self._sure = defaultdict[str, list[int]](list)
        for role, _, at in sorted(meanings(names, parts), key=lambda one: one[1:]):
            own = self._sure[role]
            is_new = at not in own and not table.contents.repeats(at, own)
            if is_new and (at in self.hints or stem(role) in WORDS):
                own.append(at)
        self.precisions = dict(self._precisions())
        self.unexplained = [  # columns of non-integers whose headers suggest no role
            at
            for at, hint in self.hints.items()
            if at in self.numbers
            and not (hint.roles or hint.is_other or at in self.subjects)
            and (np.nan_to_num(self.numbers[at]) % 1).any()
        ]

    def _precisions(self) -> Iterator[tuple[int, tuple[str, int | None]]]:
        """Each column of SEs or variances, with its role and any column that it describes."""
        for at, hint in self.hints.items():
            hinted = ((role, None) for role in _PRECISIONS if role in hint.roles)
            role, subject = self.subjects.get(at) or next(hinted, ("", None))
            is_positive = at in self.numbers and not (self.numbers[at] < 0).any()
            if role in _PRECISIONS and is_positive and self.chosen.get(role + hint.end) != "":
                yield at, (role, subject)

    def name(self, at: int) -> str:
        return quoted(self.headers[at])

    def position(self, header: str) -> int:
        return position_of(header, self.table.headers)

    def sure(self, role: str) -> list[int]:
        """The columns whose whole header can mean this role, unless the user has left it out."""
        return [] if self.chosen.get(role) == "" else self._sure.get(role, [])

    def role_of(self, at: int) -> str:
        """The first role that a column's whole header can mean, or an empty string."""
        return next((role for role, own in self._sure.items() if at in own), "")

    def may_hold(self, roles: Set[str]) -> bool:
        """Whether a header that is only partly understood suggests one of these roles."""
        return any(
            hint.roles.keys() & roles and not self.role_of(at) and at not in self.subjects
            for at, hint in self.hints.items()
            if self.headers[at] not in self.chosen.values()
        )

    def untyped(self, end: str) -> list[int]:
        """The columns of effect sizes whose type neither their header nor another column gives."""
        has_types = self.sure("es_type" + end) or self.sure("es_type")
        return [] if has_types else [at for at in self.sure("es_value" + end) if at in self.numbers]

    def unclaimed_p(self, end: str, named_by: str) -> list[int]:
        """A study's columns of p-values that plain recognition of the headers would miss."""
        found = self.sure("p" + named_by)
        return [
            at for at in found if named_by != end or self.names[at] != str(self.table.headers[at])
        ]

    def is_effect(self, at: int) -> bool:
        return at in self.hints and not self.hints[at].roles.keys().isdisjoint((*EFFECTS, "t"))

    @property
    def has_chosen_effect(self) -> bool:
        """Whether the user has said which columns, or which layout, hold the studies."""
        return bool(self.table.options.layout) or any(stem(role) in EFFECTS for role in self.chosen)

    @property
    def calls_all_originals(self) -> bool:
        table = self.whole
        if table.options.say_what_to_compare:
            return False
        kinds = (
            kinds_in(table.headers[at], table.cells.iloc[:, at], False)
            for at in headed(table, KIND_LABELS)
        )
        return any((own == RowKind.ORIGINAL).all() for own in kinds)

    def has_original_row(self, table: StudyTable) -> bool:
        """Whether, with the rows read as labs, one is marked or named as the original."""
        if table.options.say_what_to_compare:
            return True
        return bool(with_originals(self.whole.with_roles(table.layout.columns))[1].originals.any())
