"""Build `sobol.npy`: run `python mlmcx/tables/make_sobol.py`.

The primitive polynomials and initial numbers are the set new-joe-kuo-6.21201 of Joe and Kuo, *Constructing Sobol
sequences with better two-dimensional projections*, read from the copy inside SciPy. `NOTICE.txt` has their licence.
"""

from importlib import resources
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

DIMENSIONS = 4096
BITS = 32


def extend(polynomial: int, initial: list[int]) -> list[int]:
    """Return the odd integers m_1, ..., m_BITS of one coordinate, whose direction numbers are v_k = m_k / 2**k.

    The bits of `polynomial` are the coefficients of x^s + a_1 x^(s-1) + ... + a_s, and `initial` starts with
    m_1, ..., m_s. The rest follow from Sobol's recurrence, in which a sum is an XOR:

        m_k = m_(k-s) + 2 a_1 m_(k-1) + 4 a_2 m_(k-2) + ... + 2^s a_s m_(k-s)
    """
    degree = polynomial.bit_length() - 1
    m = initial[:degree]
    while len(m) < BITS:
        following = m[-degree]
        for lag in range(1, degree + 1):
            if (polynomial >> (degree - lag)) & 1:
                following ^= m[-lag] << lag
        m.append(following)
    return m


def direction_numbers(dimensions: int) -> NDArray[np.uint32]:
    """Return v_1, ..., v_BITS of the leading coordinates as binary fractions, one row a coordinate."""
    source = resources.files("scipy.stats") / "_sobol_direction_numbers.npz"
    with source.open("rb") as file, np.load(file) as data:
        polynomials, initials = data["poly"][1:dimensions].tolist(), data["vinit"][1:dimensions].tolist()
    # The first coordinate has no polynomial: it is van der Corput's sequence, with every m_k equal to 1.
    rows = [[1] * BITS, *map(extend, polynomials, initials)]
    return np.array([[m << (BITS - k) for k, m in enumerate(row, start=1)] for row in rows], dtype=np.uint32)


def main() -> None:
    np.save(Path(__file__).with_name("sobol.npy"), direction_numbers(DIMENSIONS).astype("<u4"))


if __name__ == "__main__":
    main()
