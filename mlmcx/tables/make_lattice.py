"""Build `lattice.npy`: run `python mlmcx/tables/make_lattice.py`, which takes a minute or two.

The method is the fast component-by-component search of Cools, Kuo and Nuyens, *Constructing embedded lattice rules
for multivariate integration* (2006).

**The error.** The lattice with generating vector z has the n points {k z / n}, braces meaning the fractional part.
Averaged over random shifts, its squared worst-case error in the Sobolev space with product weights w_j is

    e^2 = mean over k of excess(k / n),    excess(x) = prod_j (1 + w_j B({x z_j})) - 1,    B(x) = x^2 - x + 1/6.

**Component by component.** With the earlier components fixed, a new one, c, adds its weight times

    growth(c) = 1 / (6 n^2) + mean over k of excess(k / n) B({k c / n}).

**Fast.** Split the points into layers: layer t holds the fractions (odd number) / 2^t, and the lattice of 2^m points
is 0 with layers 1 to m. Modulo 2^t, every odd number is plus or minus a power of 5, and the sign does not matter, as
B(1 - x) = B(x). The point 5^i / 2^t times the candidate 5^j is 5^(i+j) / 2^t, so a layer's sums for all candidates
are one circular correlation, which an FFT gives in O(n log n) operations in place of O(n^2).

**Embedded.** One component must serve every n = 2^m. A candidate's regret at n is its growth over the least growth
possible there, and the least total regret wins. The paper takes the worst ratio of whole errors instead, but a late
component hardly moves those, so that one size would decide alone.

**No needless repeats.** Components that are equal or opposite modulo n put their two coordinates on a line, and small
weights let that go almost unpunished. Only n/4 components can differ, and the search makes the first n/4 do so.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DIMENSIONS = 4096
LOG2_POINTS = 20

# Some candidates tie exactly, such as c and its inverse in the second coordinate. Scores this close count as equal, so
# that the FFT's rounding, which differs between machines, does not choose among them.
TIE = 1e-6


def product_weights(dimensions: int) -> NDArray[np.float64]:
    """Return 1 / j^2, which is roughly how a path's variance falls along the coordinates of a Brownian bridge."""
    return 1 / np.arange(1, dimensions + 1, dtype=np.float64) ** 2


def bernoulli(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return x * (x - 1) + 1 / 6


class Layer:
    """The points 5^i / 2^t in the order of i, each standing for its mirror image too. For t of 2 or more."""

    def __init__(self, t: int, powers_of_five: NDArray[np.int64]) -> None:
        self.points = 2**t
        self.kernel = bernoulli(powers_of_five[: self.points // 4] % self.points / self.points)
        self.spectrum = np.fft.rfft(self.kernel)
        self.excess = np.zeros_like(self.kernel)

    def sums(self) -> NDArray[np.float64]:
        """Return the layer's sum of excess(x) B({x 5^j}) for every j up to its period."""
        return 2 * np.fft.irfft(np.fft.rfft(self.excess).conj() * self.spectrum, len(self.kernel))

    def append(self, j: int, weight: float) -> None:
        self.excess += (1 + self.excess) * (weight * np.roll(self.kernel, -j))


class Search:
    """A lattice under construction. Candidate j is the component 5^j modulo the largest number of points."""

    def __init__(self, log2_points: int) -> None:
        points = 2**log2_points
        self.candidates = np.array([pow(5, j, points) for j in range(points // 4)], dtype=np.int64)
        self.layers = [Layer(t, self.candidates) for t in range(2, log2_points + 1)]
        # The points 0 and 1/2 are their own mirror images, and no odd component moves them.
        self.fixed_kernel = bernoulli(np.array([0, 0.5]))
        self.fixed_excess = np.zeros(2)

    def growths(self) -> Iterator[NDArray[np.float64]]:
        """Yield, for n = 4, 8, 16, ..., the growth of candidates 0 to n/4 - 1. The later ones repeat these."""
        total = np.array([self.fixed_excess @ self.fixed_kernel])
        for layer in self.layers:
            total = _periodic_sum(total, layer.sums())
            yield total / layer.points + 1 / (6 * layer.points**2)

    def append(self, j: int, weight: float) -> None:
        self.fixed_excess += (1 + self.fixed_excess) * (weight * self.fixed_kernel)
        for layer in self.layers:
            layer.append(j, weight)


def generating_vector(weights: NDArray[np.float64], log2_points: int) -> NDArray[np.uint32]:
    """Return one component for each weight, good for every power of 2 up to 2**log2_points."""
    search = Search(log2_points)
    chosen: list[int] = []
    for weight in weights:
        regret = np.zeros(1)
        for growth in search.growths():
            regret = _periodic_sum(regret, growth / growth.min())
        regret[_repeats(chosen, len(regret))] = np.inf
        best = int(np.argmax(regret <= regret.min() * (1 + TIE)))
        search.append(best, weight)
        chosen.append(best)
    return search.candidates[chosen].astype(np.uint32)


def _repeats(chosen: list[int], candidates: int) -> NDArray[np.bool_]:
    """Mark the candidates that repeat a chosen one in the smallest lattice that still has an unused component.

    Components that differ there differ in every larger lattice too.
    """
    period = 2 ** len(chosen).bit_length()
    if period > candidates:  # Even the largest lattice has none left.
        return np.zeros(candidates, dtype=bool)
    taken = np.zeros(period, dtype=bool)
    taken[np.array(chosen, dtype=np.int64) % period] = True
    return np.tile(taken, candidates // period)


def _periodic_sum(short: NDArray[np.float64], long: NDArray[np.float64]) -> NDArray[np.float64]:
    """Add two periodic sequences, each given by one period."""
    return (long.reshape(-1, len(short)) + short).ravel()


def main() -> None:
    vector = generating_vector(product_weights(DIMENSIONS), LOG2_POINTS)
    np.save(Path(__file__).with_name("lattice.npy"), vector.astype("<u4"))


if __name__ == "__main__":
    main()
