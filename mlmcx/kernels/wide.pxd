# Two types that let the C compiler vectorise a plain Cython loop, in one binary that runs on any processor.

from libc.stdint cimport uint64_t


cdef extern from *:
    """
    #include <stdint.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(MLMCX_NO_CLONES)
    #define MLMCX_WIDE_VOID __attribute__((target_clones("arch=x86-64-v4","arch=x86-64-v3","default"),flatten)) void
    #define MLMCX_VECTORS (__builtin_cpu_supports("x86-64-v4") ? "AVX-512" \\
                           : __builtin_cpu_supports("x86-64-v3") ? "AVX2" : "baseline")
    #elif defined(__GNUC__)
    #define MLMCX_WIDE_VOID __attribute__((flatten)) void
    #define MLMCX_VECTORS "baseline"
    #else
    #define MLMCX_WIDE_VOID void
    #define MLMCX_VECTORS "baseline"
    #endif
    typedef double* __restrict mlmcx_output;
    typedef uint64_t* __restrict mlmcx_word_output;
    """
    # The return type of a hot module-level function: it is compiled once for each instruction set, and the loader
    # picks one. Such a function cannot be a method, nor be declared in a .pxd file.
    ctypedef void wide_void "MLMCX_WIDE_VOID"

    # A row that a loop writes, and that overlaps none of the function's other arguments.
    ctypedef double* output "mlmcx_output"
    ctypedef uint64_t* word_output "mlmcx_word_output"

    const char* VECTORS "MLMCX_VECTORS"
