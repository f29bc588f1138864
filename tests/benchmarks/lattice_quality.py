"""Compare the worst-case error of mlmcx's lattice with that of QMCPy's default one. Below 1, ours is the better.

The error is that of a randomly shifted rule in a Sobolev space with product weights. It is summed point by point here,
sharing no code with the search that made the vector.
"""

import numpy as np
import qmcpy

from mlmcx import tables

DIMENSIONS = (2, 4, 16, 64, 256, 1024, 4096)
LOG2_POINTS = range(4, 21)

# The first favours ours, which was built for it. The rest show what is left of that when the weights are wrong.
WEIGHTS = {
    "1/j^2 (built for)": lambda j: 1 / j**2,
    "2 pi^2/j^2": lambda j: 2 * np.pi**2 / j**2,
    "1/j": lambda j: 1 / j,
    "0.9^j": lambda j: 0.9**j,
    "0.05 for every j": lambda j: 0.05,
}


def worst_case_errors(vector):
    """Return the errors, indexed by weight family, dimension and number of points."""
    points = 2 ** max(LOG2_POINTS)
    weights = np.array([[weight(j) for weight in WEIGHTS.values()] for j in range(1, max(DIMENSIONS) + 1)])
    sums = np.zeros((len(WEIGHTS), len(DIMENSIONS), len(LOG2_POINTS)))
    # Blocks keep the products in cache. Point n - k mirrors point k, so half the points are enough.
    for start in range(0, points // 2 + 1, 4096):
        k = np.arange(start, min(start + 4096, points // 2 + 1))
        counts = np.where((k == 0) | (k == points // 2), 1.0, 2.0)
        members = np.array([counts * (k % (points >> m) == 0) for m in LOG2_POINTS])
        product = np.ones((len(WEIGHTS), len(k)))
        for d, (component, weight) in enumerate(zip(vector.tolist(), weights, strict=True), start=1):
            x = (k * component & (points - 1)) / points
            product *= 1 + weight[:, None] * (x * (x - 1) + 1 / 6)
            if d in DIMENSIONS:
                sums[:, DIMENSIONS.index(d)] += (product - 1) @ members.T
    return np.sqrt(sums / 2.0 ** np.array(LOG2_POINTS))


def main():
    theirs = qmcpy.Lattice(max(DIMENSIONS), seed=0)
    ratios = worst_case_errors(tables.lattice_vector()) / worst_case_errors(theirs.gen_vec.ravel())
    print(f"Worst-case error, mlmcx over QMCPy {qmcpy.__version__} ({theirs.gen_vec_source})")
    for name, table in zip(WEIGHTS, ratios, strict=True):
        mean = np.exp(np.log(table).mean())
        print(f"\nWeights {name}: geometric mean {mean:.2f}, from {table.min():.2f} to {table.max():.2f}")
        print("dimensions" + "".join(f"{f'2^{m}':>6}" for m in LOG2_POINTS))
        for dimensions, row in zip(DIMENSIONS, table, strict=True):
            print(f"{dimensions:>10}" + "".join(f"{ratio:6.2f}" for ratio in row))


if __name__ == "__main__":
    main()
