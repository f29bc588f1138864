"""Memory for a block of paths: a row for each quantity, a lane for each path."""

import numpy as np

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from .wide cimport output, wide_void


cdef class Rows:
    """Owns `data`, which is uninitialised and starts on a cache line."""

    def __dealloc__(self):
        free(self.allocation)


cdef Rows allocate(Py_ssize_t doubles):
    cdef Rows rows = Rows.__new__(Rows)
    rows.allocation = malloc(doubles * sizeof(double) + 64)
    if rows.allocation == NULL:
        raise MemoryError(f"no room for a block of {doubles * sizeof(double):,} bytes")
    rows.data = <double*>((<size_t>rows.allocation + 63) & ~(<size_t>63))
    return rows


cdef void* address(object array) except NULL:
    """Where a contiguous array keeps its data. The caller must keep the array alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data


cdef object to_array(const double* data, int rows, int lanes):
    """A copy, because a user's function may keep its argument after the block is gone."""
    array = np.empty((rows, lanes))
    memcpy(address(array), data, sizeof(double) * rows * lanes)
    return array


cdef int from_array(object values, double* data, Py_ssize_t size) except -1:
    array = np.ascontiguousarray(values, dtype=float)
    if array.size != size:
        raise ValueError(f"expected {size} values, got {array.size}")
    memcpy(data, address(array), sizeof(double) * size)
    return 0


cdef wide_void multiply_add(int n, const double* x, double factor, const double* y, output result) noexcept nogil:
    cdef int i
    for i in range(n):
        result[i] = x[i] + factor * y[i]


cdef void add_multiple(int n, const double* x, double factor, const double* y, double* result) noexcept nogil:
    multiply_add(n, x, factor, y, result)
