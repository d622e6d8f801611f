"""The question that is put to the user when it is not clear how to read a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from simrep.errors import InputError, listed, printable, quoted
from simrep.tables.recognise.headers import option, position_of
from simrep.tables.recognise.roles import role_in_words, stem
from simrep.tables.recognise.study_table import StudyTable
from simrep.text.quoting import command_line
from simrep.text.wording import sentence

WHAT_KIND = "What kind of effect"
ORIGINALS_ALONE = (
    "this is a table of originals alone, with no replication to score. To plan their replications, "
    "use simrep size --table"
)


@dataclass(frozen=True)
class OfferedReading:
    """A reading that can score the table, for the user to accept."""

    columns: Mapping[str, str]  # the header for each role, as --column takes it
    failed_checks: Sequence[str] = ()

    @property
    def words(self) -> str:
        roles: dict[str, list[str]] = {}
        for role, header in self.columns.items():
            if header and not (stem(role) == "es_type" and header in roles):
                roles.setdefault(header, []).append(role_in_words(role))
        return listed(
            [f"{quoted(header)} as {listed(own)}" for header, own in roles.items()]
            or ["the columns chosen"]
        )

    @property
    def in_full(self) -> str:
        although = f", although {self.failed_checks[0]}" if self.failed_checks else ""
        return self.words + although

    def options(self, table: StudyTable) -> str:
        return " ".join(
            option(role, table.headers, position_of(header, table.headers))
            if header
            else f"--column {role}="
            for role, header in self.columns.items()
        )


class UnsettledError(InputError):
    """The user must say how to read the table. `why` says what is wrong with the first reading."""

    def __init__(
        self,
        table: StudyTable,
        why: str,
        offers: Sequence[OfferedReading] = (),
        *,
        lacks_original: bool = False,
        details: Sequence[str] = (),
    ) -> None:
        self.table, self.why, self.offers = table, why, offers
        lines = _lines(table, why, offers, lacks_original) if offers else [f"{table.origin}: {why}"]
        super().__init__("\n".join(map(printable, [*lines, *details])))

    @property
    def lines(self) -> list[str]:
        return str(self).split("\n")


def _lines(
    table: StudyTable, why: str, offers: Sequence[OfferedReading], lacks_original: bool
) -> Iterator[str]:
    """The question. Each reading's options end their line, so that they are easy to copy."""
    unclear = (
        "some headers are not understood"
        if table.layout.missing
        else "several columns could play one role"
    )
    cause = why or unclear
    asked = "Is this reading meant?" if len(offers) == 1 else "Which of these readings is meant?"
    original = " No row is marked as the original: --original takes its label, or first or none."
    yield f"{table.origin}: {cause}.{original * lacks_original} {asked}"
    sheet = [command_line(["--sheet", table.sheet_name])] if table.sheet_name else []
    for offer in offers:
        yield f"- {sentence(offer.in_full)}"
        yield f"  Then add: {' '.join([*sheet, offer.options(table)])}"
