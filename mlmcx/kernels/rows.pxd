cdef class Rows:
    cdef void* allocation
    cdef double* data


cdef Rows allocate(Py_ssize_t doubles)
cdef void* address(object array) except NULL
cdef object to_array(const double* data, int rows, int lanes)
cdef int from_array(object values, double* data, Py_ssize_t size) except -1
cdef void add_multiple(int n, const double* x, double factor, const double* y, double* result) noexcept nogil


cdef inline void fill(double* row, Py_ssize_t lanes, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(lanes):
        row[i] = value
