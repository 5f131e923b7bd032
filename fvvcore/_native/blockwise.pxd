# Arithmetic on stacks of grids of blocks, a vector of blocks at a time.

from .primitives.sampling cimport f_whole
from .simd cimport f_clip, f_load_upto, f_log2, f_splat, f_sqrt, f_store_upto, to_fixed, vfloat

cdef enum:  # the features
    LUMA, FINE, DETAIL, COARSE, ACROSS, DOWN, CB, CR, BLACK, DARK, FEATURES
cdef enum:  # the terms
    CHANGE, SMEAR, ERROR, HOLE, CAST, MISMATCH, TERMS
cdef enum:  # the shares
    HOLES, STRETCHING, EDGES, BLUR, NOISE, SHARES


cdef struct Blocks:  # a vector of them, in stacks of grids of `count` blocks
    Py_ssize_t first, count


cdef inline vfloat take(const float* stack, int k, Blocks b) noexcept nogil:
    return f_load_upto(stack + k * b.count + b.first, b.count - b.first, 4)


cdef inline void put(float* stack, int k, Blocks b, vfloat values) noexcept nogil:
    f_store_upto(stack + k * b.count + b.first, values, b.count - b.first)


cdef inline vfloat length(vfloat a, vfloat b, vfloat c) noexcept nogil:
    return f_sqrt(a * a + b * b + c * c)


cdef inline vfloat ramp(vfloat values, float none_at, float full_at) noexcept nogil:
    return f_clip((values - f_splat(none_at)) * f_splat(1 / (full_at - none_at)), f_splat(1))


cdef inline vfloat raised(vfloat values, float power) noexcept nogil:
    """Of values from 1 up, to a power from 0 to 1."""
    cdef vfloat exponent = f_log2(values) * f_splat(power), whole = f_whole(exponent + f_splat(0.5))
    cdef vfloat rest = (exponent - whole) * f_splat(0.69314718), series = f_splat(1)
    cdef int k
    for k in range(7, 0, -1):
        series = f_splat(1) + series * rest * f_splat(1.0 / k)
    return series * <vfloat>to_fixed((whole + f_splat(127)) * f_splat(1 << 23))
