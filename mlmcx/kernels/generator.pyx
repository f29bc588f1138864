"""Pseudo-random numbers: Doty-Humphrey's SFC64, a stream in each vector lane. A draw fills at most a TILE."""

import numpy as np

from libc.math cimport M_PI, sqrt
from libc.string cimport memcpy

from .rows cimport address, fill
from .vector_math cimport bits_of, exp, from_bits, log, open_uniform, small_cos, small_sin
from .wide cimport output, wide_void, word_output


cdef wide_void spread_key(Generator* generator, uint64_t key, uint64_t index) noexcept nogil:
    # Hashed words are already well mixed, so the usual warm-up rounds can be left out.
    cdef int j
    for j in range(STREAMS):
        generator.a[j] = hash_word(key, 3 * STREAMS * index + j)
        generator.b[j] = hash_word(key, 3 * STREAMS * index + j + STREAMS)
        generator.c[j] = hash_word(key, 3 * STREAMS * index + j + 2 * STREAMS)
    generator.counter = 1


cdef wide_void sfc64(Generator* generator, word_output words) noexcept nogil:
    """Write a TILE of words. The compiler unrolls the rounds and vectorises across the streams."""
    cdef uint64_t a, b, c, word, counter = generator.counter
    cdef int j, k
    for j in range(STREAMS):
        a, b, c = generator.a[j], generator.b[j], generator.c[j]
        for k in range(TILE // STREAMS):
            word = a + b + counter + k
            a, b, c = b ^ (b >> 11), c + (c << 3), (c << 24 | c >> 40) + word
            words[k * STREAMS + j] = word
        generator.a[j], generator.b[j], generator.c[j] = a, b, c
    generator.counter += TILE // STREAMS


cdef wide_void to_uniforms(int n, const uint64_t* words, output row) noexcept nogil:
    cdef int i
    for i in range(n):
        row[i] = open_uniform(words[i])


cdef wide_void box_muller(int n, const uint64_t* words, double deviation, output xs, output ys) noexcept nogil:
    """Turn 2n words into n pairs of normals."""
    cdef int i
    cdef uint64_t word
    cdef double radius, angle, along, across
    for i in range(n):
        xs[i] = -2 * deviation * deviation * log(open_uniform(words[i]))
    for i in range(n):
        # The angle covers a quarter of the circle, where short series do. Two spare bits choose the quarter.
        word = words[n + i]
        angle = from_bits(word >> 12 | bits_of(1)) * (M_PI / 2) - 0.75 * M_PI
        radius = from_bits(bits_of(sqrt(xs[i])) ^ word << 63)
        along, across = radius * small_cos(angle), radius * small_sin(angle)
        xs[i] = along if word & 2 else across
        ys[i] = across if word & 2 else along


cdef wide_void propose_gammas(int n, double shape, const double* z, const double* u, output row) noexcept nogil:
    """Marsaglia and Tsang, "A simple method for generating gamma variables", for shape ≥ 1. A rejection is -1."""
    cdef double d = shape - 1.0 / 3
    cdef double c = 1 / sqrt(9 * d)
    cdef double v
    cdef int i
    for i in range(n):
        v = max(1 + c * z[i], 1e-100)
        v = v * v * v
        row[i] = d * v if log(u[i]) < 0.5 * z[i] * z[i] + d * (1 - v + log(v)) else -1.0


cdef wide_void lower_shape(int n, double shape, const double* u, output row) noexcept nogil:
    """Gamma(shape + 1) · U^(1/shape) is Gamma(shape)."""
    cdef int i
    for i in range(n):
        row[i] *= exp(log(u[i]) * (1 / shape))


cdef void seed_generator(Generator* generator, uint64_t key, uint64_t index) noexcept nogil:
    spread_key(generator, key, index)


cdef void draw_uniforms(Generator* generator, int n, double* row) noexcept nogil:
    cdef uint64_t words[TILE]
    sfc64(generator, words)
    to_uniforms(n, words, row)


cdef void draw_normals(Generator* generator, int n, double deviation, double* row) noexcept nogil:
    cdef uint64_t words[TILE]
    cdef double even[TILE]
    if n % 2:
        draw_normals(generator, n + 1, deviation, even)
        memcpy(row, even, n * sizeof(double))
    else:
        sfc64(generator, words)
        box_muller(n // 2, words, deviation, row, row + n // 2)


cdef void draw_gammas(Generator* generator, int n, double shape, double* row) noexcept nogil:
    cdef double z[TILE]
    cdef double u[TILE]
    cdef double proposals[TILE]
    cdef int i, wanted, accepted = 0
    if shape == 0:
        fill(row, n, 0)
        return
    while accepted < n:
        wanted = (n - accepted + 31) & ~31
        draw_normals(generator, wanted, 1, z)
        draw_uniforms(generator, wanted, u)
        propose_gammas(wanted, shape if shape >= 1 else shape + 1, z, u, proposals)
        i = 0
        while i < wanted and accepted < n:
            row[accepted] = proposals[i]
            accepted += proposals[i] >= 0
            i += 1
    if shape < 1:
        draw_uniforms(generator, n, u)
        lower_shape(n, shape, u, row)


def raw_streams(uint64_t key, int tiles):
    """Each stream's starting state (a, b, c, counter) and its first words, for comparison with another SFC64."""
    cdef Generator generator
    seed_generator(&generator, key, 0)
    states = [(generator.a[j], generator.b[j], generator.c[j], generator.counter) for j in range(STREAMS)]
    words = np.empty((tiles, TILE), dtype=np.uint64)
    for tile in words:
        sfc64(&generator, <uint64_t*>address(tile))
    return states, words.reshape(-1, STREAMS).T
