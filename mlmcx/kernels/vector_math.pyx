"""The functions of vector_math.pxd on whole arrays, so that they can be checked and timed."""

import numpy as np

from .rows cimport address
from .wide cimport VECTORS, output, wide_void

FUNCTIONS = ("exp", "log", "cdf", "quantile")


cdef wide_void apply(int function, Py_ssize_t n, const double* x, output y) noexcept nogil:
    cdef Py_ssize_t i
    if function == 0:
        for i in range(n):
            y[i] = exp(x[i])
    elif function == 1:
        for i in range(n):
            y[i] = log(x[i])
    elif function == 2:
        for i in range(n):
            y[i] = normal_cdf(x[i])
    else:
        for i in range(n):
            y[i] = normal_quantile(x[i], tail_depth(x[i]))


def evaluate(str function, values):
    x = np.ascontiguousarray(values, dtype=float)
    y = np.empty_like(x)
    apply(FUNCTIONS.index(function), x.size, <double*>address(x), <double*>address(y))
    return y


def instruction_set():
    """The widest vector instructions that these kernels use on this processor."""
    return VECTORS.decode()
