/* What setup.py puts before each module of kernels, precompiled: these headers take longer to read than most modules. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* Marks Cython's own functions. They hold no kernel, and optimising them is slow. */
#ifdef __clang__
#define GLUE __attribute__((optnone, unused))
#else
#define GLUE __attribute__((optimize("O0"), unused))
#endif
