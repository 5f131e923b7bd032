"""Minkowski pooling. The errors are divided by the greatest, so that their powers stay within single precision."""

from libc.math cimport fabs, pow

from .simd cimport LANES, RUN, f_abs, f_load_upto, f_max, f_splat, f_store, f_total, vfloat

cdef enum:
    HIGHEST_WHOLE = 64  # the order up to which repeated squaring is precise enough


cdef float greatest(const float* errors, Py_ssize_t count) noexcept nogil:
    cdef vfloat most = f_splat(0)
    cdef float[LANES] lanes
    cdef Py_ssize_t k
    for k from 0 <= k < count by LANES:
        most = f_max(f_abs(f_load_upto(errors + k, count - k, 4)), most)
    f_store(lanes, most)
    for k in range(1, LANES):
        lanes[0] = max(lanes[0], lanes[k])
    return lanes[0]


cdef inline vfloat power(vfloat base, int order) noexcept nogil:
    cdef vfloat product = base if order & 1 else f_splat(1)
    while order > 1:
        base, order = base * base, order >> 1
        if order & 1:
            product *= base
    return product


cdef double sum_whole_powers(const float* errors, Py_ssize_t count, float unit, int order) noexcept nogil:
    cdef double total = 0
    cdef vfloat run
    cdef Py_ssize_t start, k
    for start from 0 <= start < count by RUN:
        run = f_splat(0)
        for k from start <= k < min(start + RUN, count) by LANES:
            run += power(f_abs(f_load_upto(errors + k, count - k, 4)) / f_splat(unit), order)
        total += f_total(run)
    return total


def minkowski_norm(const float[::1] errors, double order):
    cdef Py_ssize_t count = errors.shape[0], k
    cdef double total = 0
    cdef float unit
    with nogil:
        unit = greatest(&errors[0], count) or 1
        if order <= HIGHEST_WHOLE and order == <int>order:
            total = sum_whole_powers(&errors[0], count, unit, <int>order)
        else:
            for k in range(count):
                total += pow(fabs(errors[k]) / unit, order)
    return unit * pow(total, 1 / order)
