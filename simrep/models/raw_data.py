"""Studies that a user's two functions make: one generates raw data, and one analyses them."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from simrep.effects.variates import Variates
from simrep.errors import InputError
from simrep.models.analyses import KEYS, NOT_GIVEN, blank, check_keys, screened
from simrep.models.failure import FATAL, described, raising
from simrep.models.result import Result
from simrep.stats.arrays import Array, lazy

SEED_WORDS = 3  # that SFC64 takes
_PARTICIPANTS_AT_ONCE = 2**18  # in a batch, whose data then stay in the processor's cache


class _Seed(ISpawnableSeedSequence):
    """A seed made of integers that are random already. Hashing them would cost
    ten times as much.
    """

    def __init__(self, words: Array) -> None:
        self._words = words
        self._parent: np.random.SeedSequence | None = None

    def generate_state(self, n_words: int, dtype: Any = None) -> Array:
        return self._words

    def spawn(self, n_children: int) -> Any:
        self._parent = self._parent or np.random.SeedSequence(self._words.tolist())
        return self._parent.spawn(n_children)


def _generator(words: Array) -> np.random.Generator:
    seed: Any = _Seed(words)
    return np.random.Generator(np.random.SFC64(seed))


@dataclass(frozen=True)
class Procedure:
    """`generate(rng, effect, n)` and `analyse(data)`, each with the settings that it names."""

    generate: Callable[..., Any]
    analyse: Callable[..., Any]
    batch: bool
    generate_takes: tuple[str, ...]
    analyse_takes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        generate: Callable[..., Any],
        analyse: Callable[..., Any],
        batch: bool,
        settings: Sequence[str],
    ) -> "Procedure":
        generate_takes = _taken(generate, "generate", ("rng", "effect", "n"), settings)
        analyse_takes = _taken(analyse, "analyse", ("data",), settings)
        for name in settings:
            if name not in (*generate_takes, *analyse_takes):
                raise InputError(f"neither generate nor analyse takes the setting {name}")
        return cls(generate, analyse, batch, generate_takes, analyse_takes)

    def __call__(self, effect: Array, n: Array, variates: Variates, /, **settings: Any) -> Result:
        """The studies of one cell. Each has a seed of its own, drawn like any other variate."""
        studies, shape = len(effect), (len(effect), 1, variates.size)
        words = variates.draw("integers", 2**62, studies=studies * SEED_WORDS)
        seeds = words.reshape(studies, SEED_WORDS, -1).transpose(0, 2, 1).reshape(-1, SEED_WORDS)
        return self.run(np.broadcast_to(effect, shape), n, seeds, settings)

    def run(self, effect: Array, n: Array, seeds: Array, settings: Mapping[str, Any]) -> Result:
        """A study for each entry of `effect`, and row of `seeds`."""
        own = {name: _plain(value) for name, value in settings.items()}
        studies = (_Batches if self.batch else _Studies)(
            partial(self.generate, **{name: own[name] for name in self.generate_takes}),
            partial(self.analyse, **{name: own[name] for name in self.analyse_takes}),
            effect.flatten(),
            np.broadcast_to(np.rint(n).astype(int), effect.shape).ravel(),
            np.ascontiguousarray(seeds, np.uint64),
        )
        numbers, raised = studies.run()
        return screened(n, numbers.reshape(-1, *effect.shape), raised, studies.data_of)


@dataclass(frozen=True)
class _Studies:
    """Some studies in a row, run one at a time."""

    generate: Callable[..., Any]
    analyse: Callable[..., Any]
    effect: Array
    n: Array
    seeds: Array

    def run(self) -> tuple[Array, dict[int, str]]:
        """The numbers of KEYS by study, and the errors of those that raised."""
        numbers, raised = list[float](), {}
        studies = zip(self.seeds, self.effect.tolist(), self.n.tolist(), strict=True)
        for at, (words, effect, n) in enumerate(studies):
            try:
                numbers += _numbers(self.analyse(self.generate(_generator(words), effect, n)))
            except FATAL:
                raise
            except Exception as error:
                numbers += _numbers(None)
                raised[at] = described(error)
        return np.reshape(numbers, (-1, len(KEYS))).T, raised

    def data_of(self, at: int) -> Callable[[], Any]:
        """A function that makes a study's data again, which saves keeping them."""
        return partial(self._data, at, self.effect.item(at))

    def _data(self, at: int, effect: Any) -> Any:
        return self.generate(_generator(self.seeds[at]), effect, self.n.item(at))


class _Batches(_Studies):
    """The same, run in batches of one n. Each has the seed of its first study."""

    @lazy
    def _batches(self) -> list[Array]:
        order, batches = np.argsort(self.n, kind="stable"), list[Array]()
        for alike in np.split(order, np.flatnonzero(np.diff(self.n[order])) + 1):
            step = max(_PARTICIPANTS_AT_ONCE // self.n.item(alike[0]), 1)
            batches += (alike[at : at + step] for at in range(0, alike.size, step))
        return batches

    def run(self) -> tuple[Array, dict[int, str]]:
        numbers, raised = blank(self.n.size), {}
        for members in self._batches:
            for place, reason in self._run_batch(members, numbers):
                raised[members.item(place)] = reason
        return numbers, raised

    def data_of(self, at: int) -> Callable[[], Any]:
        """A function that makes the data again: of that study, or of its whole batch if that is
        indivisible.
        """

        def data() -> Any:
            members = next(members for members in self._batches if at in members)
            whole, place = self._data(members[0], self.effect[members]), members.searchsorted(at)
            return (
                _rows(whole, slice(place, place + 1)) if _has_rows(whole, members.size) else whole
            )

        return data

    def _run_batch(self, members: Array, values: Array) -> Iterator[tuple[int, str]]:
        """Yields the studies that raise. That is all of them, unless the data can be divided."""
        count = members.size

        def analyse(part: slice) -> None:
            studies = members[part]
            returned = self.analyse(data if studies.size == count else _rows(data, part))
            check_keys(returned, "analyse")
            for key, numbers in returned.items():
                values[KEYS.index(key), studies] = _one_for_each(key, numbers, studies.size)

        try:
            data = self._data(members[0], self.effect[members])
            if _has_rows(data, count):
                yield from raising(analyse, 0, count)
            else:
                analyse(slice(None))
        except FATAL:
            raise
        except Exception as error:
            reason = described(error)
            yield from ((place, reason) for place in range(count))


def _numbers(returned: Any) -> tuple[float, float, float, float]:
    """One study's numbers in the order of KEYS. A return value of None means that
    it has no result.
    """
    if returned is None:
        return np.nan, np.nan, NOT_GIVEN, NOT_GIVEN
    check_keys(returned, "analyse")
    df, p = returned.get("df", NOT_GIVEN), returned.get("p", NOT_GIVEN)
    return float(returned["estimate"]), float(returned["se"]), float(df), float(p)


def _one_for_each(key: str, numbers: Any, studies: int) -> Array:
    values, may_be_shared = np.ravel(numbers), key in ("se", "df")
    if values.size != studies and not (may_be_shared and values.size == 1):
        raise InputError(
            f'with batch=True, analyse must return one "{key}" for each study: it gave '
            f"{values.size:,} for {studies:,}; check the axis along which it averages"
        )
    return values


def _has_rows(data: Any, studies: int) -> bool:
    """Whether they are an array with a row for each study, or a tuple, list or dict of such."""
    if isinstance(data, np.ndarray):
        return bool(data.shape[:1] == (studies,))
    parts = data.values() if type(data) is dict else data if type(data) in (tuple, list) else ()
    return bool(parts) and all(_has_rows(part, studies) for part in parts)


def _rows(data: Any, rows: slice) -> Any:
    if isinstance(data, np.ndarray):
        return data[rows]
    if isinstance(data, dict):
        return {name: _rows(part, rows) for name, part in data.items()}
    return type(data)(_rows(part, rows) for part in data)


def _plain(setting: Any) -> Any:
    """A cell's value as its user wrote it, so that a whole number can be a size or an index."""
    value = np.asarray(setting).item()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _taken(
    function: Callable[..., Any], role: str, leading: Sequence[str], settings: Sequence[str]
) -> tuple[str, ...]:
    """The settings that a function names after its leading arguments; all, if it takes any name."""
    form = f"{role}({', '.join(leading)})"
    if not callable(function):
        raise InputError(f"{form} must be a function")
    signature = inspect.signature(function)
    takes_any = any(one.kind is one.VAR_KEYWORD for one in signature.parameters.values())
    names = tuple(name for name in settings if takes_any or name in signature.parameters)
    try:
        signature.bind(*leading, **dict.fromkeys(names))
    except TypeError as error:
        raise InputError(
            f"{role} must be {form}, and each further argument one of the settings: {error}"
        ) from None
    return names
