from typing import Any

import numpy as np
from numpy.typing import NDArray

def all_finite(values: NDArray[np.float64]) -> bool: ...
def weighted_sum(shape: tuple[int, ...], terms: list[tuple[Any, Any]]) -> NDArray[np.float64]: ...
