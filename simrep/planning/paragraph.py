"""The paragraph that justifies a sample size, for `size` and for `plan`."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

from simrep.version import __version__


@dataclass(frozen=True, kw_only=True)
class Paragraph:
    """Its parts, in the order in which they are read. Each is a list of sentences."""

    guesses: Sequence[str]  # what had to be assumed about the input
    original: Sequence[str]
    studies: Sequence[str]
    calculation: Sequence[str]
    analysis: Sequence[str]
    choice: Sequence[str] = ()
    method: Sequence[str]

    def __str__(self) -> str:
        return " ".join(sentence for part in astuple(self) for sentence in part if sentence)


def error_rate(rate: str, name: str, truth: str = "zero", *, of_labs: bool = False) -> str:
    """The sentence on an error rate, without its full stop. `truth` is the effect
    under the null.
    """
    effect = "the replications' true mean effect" if of_labs else "the replication's true effect"
    return f"If {effect} is {truth}, the {name} is {rate}"


def made_by(how: str, *details: str) -> str:
    return f"The figures were {how} ({', '.join([f'simrep {__version__}', *details])})."
