import numpy as np
from numpy.typing import NDArray

def raw_streams(key: int, tiles: int) -> tuple[list[tuple[int, int, int, int]], NDArray[np.uint64]]: ...
