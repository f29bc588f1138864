"""Arithmetic on what a user's NumPy functions return, in one pass through memory where NumPy would make several."""

import numpy as np

from libc.stdint cimport uint64_t

from .rows cimport Rows, address, allocate
from .vector_math cimport bits_of
from .wide cimport output, wide_void, word_output

cdef enum:
    STRIP = 512  # paths whose running total stays in the first-level cache

cdef object FLOAT = np.dtype(float), NDARRAY = np.ndarray

# For one component: factor · values, or weights · values if there are weights.
cdef struct Term:
    double factor
    const double* weights
    const double* values


cdef wide_void find_non_finite(Py_ssize_t n, const double* x, word_output found) noexcept nogil:
    """Only an exponent with every bit set carries into the sign when 1 is added to it."""
    cdef uint64_t carries = 0
    cdef Py_ssize_t i
    for i in range(n):
        carries |= (bits_of(x[i]) & 0x7FF0000000000000ULL) + 0x0010000000000000ULL
    found[0] = carries >> 63


def all_finite(values):
    """Whether a contiguous array of floats holds no NaN or infinity."""
    cdef uint64_t found = 0
    find_non_finite(values.size, <double*>address(values), &found)
    return not found


cdef wide_void add_terms(int n, int start, double constant, int count, const Term* terms, output total) noexcept nogil:
    cdef const double* x
    cdef const double* y
    cdef double factor
    cdef int i, k
    for i in range(n):
        total[i] = constant
    for k in range(count):
        factor, x = terms[k].factor, terms[k].values + start
        if terms[k].weights == NULL:
            for i in range(n):
                total[i] += factor * x[i]
        else:
            y = terms[k].weights + start
            for i in range(n):
                total[i] += x[i] * y[i]


cdef const double* row_of(object values, int lanes) except NULL:
    if values.dtype != FLOAT or values.shape != (lanes,) or not values.flags.c_contiguous:
        raise ValueError(f"expected a contiguous row of {lanes} floats, got {values!r}")
    return <double*>address(values)


def weighted_sum(tuple shape, list terms):
    """Σ weight · field over the (weight, field) in `terms`, as a new array with a row for each component.

    A weight is a number or a row, and a field has a float or a row for each component. Most of a system's fields are
    0 in most components, and those cost nothing.
    """
    result = np.empty(shape)
    cdef double* total = <double*>address(result)
    cdef Rows storage = allocate(len(terms) * sizeof(Term) // sizeof(double))
    cdef Term* kept = <Term*>storage.data
    cdef double constant
    cdef int component, count, strip, start, lanes = shape[1]
    for component in range(shape[0]):
        constant, count = 0, 0
        for weight, field in terms:
            values = field[component]
            if type(weight) is not NDARRAY and type(values) is not NDARRAY:
                constant += weight * values
                continue
            if type(values) is not NDARRAY:
                kept[count] = Term(values, NULL, row_of(weight, lanes))
            elif type(weight) is not NDARRAY:
                kept[count] = Term(weight, NULL, row_of(values, lanes))
            else:
                kept[count] = Term(1, row_of(weight, lanes), row_of(values, lanes))
            count += kept[count].factor != 0
        for strip in range((lanes + STRIP - 1) // STRIP):
            start = strip * STRIP
            add_terms(min(<int>STRIP, lanes - start), start, constant, count, kept, total + start)
        total += lanes
    return result
