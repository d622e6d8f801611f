"""The mean of a growing sample of standard normal values, for studies that are looked at early."""

import numpy as np

from simrep.stats.arrays import Array


class RunningMean:
    def __init__(self) -> None:
        self.size: Array = np.zeros(())
        self.mean: Array = np.zeros(())

    def grow(self, size: Array, normal: Array) -> Array:
        """Add values up to `size`, whose own mean has the z-value `normal`.

        Returns the standardised gap between the old values' mean and the new ones'. Its square
        is what the sum of squares gains besides the new values' own.
        """
        root_added = np.sqrt(size - self.size)
        surprise = (normal - root_added * self.mean) * (root_added > 0)
        gap = surprise * np.sqrt(self.size / size)
        self.size, self.mean = size, self.mean + surprise * root_added / size
        return np.asarray(gap)
