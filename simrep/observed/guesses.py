"""The likeliest column for a role that no header states. It is only ever suggested."""

import re
from collections import Counter
from collections.abc import Sequence

from simrep.observed.roles import words_of
from simrep.observed.vocabulary import quantities, squeezed, study_and_rest


def resemblances(headers: Sequence[object]) -> list[tuple[str, set[str]]]:
    """Each header's study, and the roles that some of its words stand for, whatever the rest.

    A word may be joined to an ending that several headers share, as in mtired, sdtired and ntired.
    """
    joined = [re.fullmatch(r"(mean|sd|se|m|n)(.+)", squeezed(header)) for header in headers]
    endings, found = Counter(match[2] for match in joined if match), []
    for header, match in zip(headers, joined, strict=True):
        words = words_of(str(header)[:200])
        phrases = {"".join(words[at : at + size]) for at in range(len(words)) for size in (1, 2, 3)}
        phrases |= {match[1]} if match and endings[match[2]] > 1 else set()
        roles = {quantity for phrase in phrases for quantity in quantities(phrase)} | phrases
        found.append((study_and_rest(str(header))[0], roles))
    return found
