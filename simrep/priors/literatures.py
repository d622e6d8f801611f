"""What true effects look like in whole literatures.

Each field is a mixture of zero-mean normals for the signal θ/se. The mixtures were fitted by BEAR,
Benchmarks of Empirical Accuracy in Research (github.com/wwiecek/BEAR, commit 4ca9ad3, MIT licence).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number
from simrep.text.wording import plain


@dataclass(frozen=True)
class Field:
    """The weights and SDs of a field's components, and the corpus to which they were fitted."""

    corpus: str
    weight: tuple[float, ...]
    sd: tuple[float, ...]

    @property
    def credit(self) -> str:
        """The credit to BEAR, which must be shown wherever the field is used."""
        return (
            f"fitted to the {self.corpus} corpus by BEAR, Benchmarks of Empirical Accuracy in "
            "Research, github.com/wwiecek/BEAR"
        )

    @property
    def is_real(self) -> tuple[bool, ...]:
        """Whether each component is a real effect. One with a negligible SD
        stands for no effect.
        """
        return tuple(sd >= 0.1 for sd in self.sd)

    def usual(self, name: str) -> str:
        return f"the true effects that are usual in {plain(name)} [{self.credit}]"

    def posterior(self, z: Number, noise: Number = 1.0) -> tuple[Array, Array, Array]:
        """The signal given a study's z: each component's chance, mean and variance.

        `noise` is the variance of z about the signal, which heterogeneity raises above 1. The
        components lie on a new first axis. Selection on z changes none of this.
        """
        along = (-1,) + (1,) * np.broadcast(z, noise).ndim
        weight, total = np.reshape(self.weight, along), np.reshape(self.sd, along) ** 2 + noise
        chance = special.softmax(np.log(weight) - (np.log(total) + z**2 / total) / 2, axis=0)
        kept = 1 - noise / total
        return chance, kept * z, np.broadcast_to(kept * noise, chance.shape)


FIELDS = {
    "medicine": Field(
        "Cochrane",
        weight=(0.2151626, 0.6241061, 0.149983, 0.01074837),
        sd=(0.05405314, 1.480524, 3.848779, 10.0986),
    ),
    "psychology": Field(
        "psymetadata",
        weight=(0.4478088, 0.351613, 0.1670027, 0.03357542),
        sd=(0.002544671, 2.320526, 5.032163, 16.89106),
    ),
    "economics": Field(
        "Brodeur",
        weight=(0.2204617, 0.6057795, 0.1446205, 0.0291383),
        sd=(1.263654, 1.263565, 5.938699, 19.57471),
    ),
    "ecology": Field(
        "Yang",
        weight=(0.256617, 0.485237, 0.212259, 0.04588703),
        sd=(0.04172428, 1.9025, 4.459127, 17.36544),
    ),
    "education": Field(
        "WWC",
        weight=(0.2738321, 0.1856124, 0.5196919, 0.02086355),
        sd=(0.02359299, 4.800368, 1.764051, 286.7419),
    ),
    "political_science": Field(
        "ArelBundock",
        weight=(0.1735414, 0.7593918, 0.06416033, 0.002906531),
        sd=(3.865064, 1.614227, 10.73592, 791.9003),
    ),
    "social_science": Field(
        "SCORE original",
        weight=(0.06779161, 0.1414951, 0.7483425, 0.04237079),
        sd=(2.198765, 4.745266, 2.191555, 22.95186),
    ),
}
