from .core cimport Payoff


cdef void pay_vanilla(int lanes, double sign, double strike, const double* prices, double* values) noexcept nogil


cdef class European(Payoff):
    cdef double sign, strike
