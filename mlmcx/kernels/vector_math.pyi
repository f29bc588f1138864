import numpy as np
from numpy.typing import ArrayLike, NDArray

FUNCTIONS: tuple[str, ...]

def evaluate(function: str, values: ArrayLike) -> NDArray[np.float64]: ...
def instruction_set() -> str: ...
