from typing import Any

import numpy as np
from numpy.typing import NDArray

def is_plain_and_finite(values: object, shape: tuple[int, ...]) -> bool: ...
def weighted_sum(shape: tuple[int, ...], terms: list[tuple[Any, Any]]) -> NDArray[np.float64]: ...
