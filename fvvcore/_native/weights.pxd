# Weights from depth, made a run at a time in the first-level cache: a plane of floats would cost
# more to write and read again than the sums that it enters. Each weight is computed, since one
# vector division is quicker than a look-up per lane, and serves float depth too.

from libc.math cimport INFINITY

from .planes cimport Plane, address, any_plane
from .simd cimport (
    LANES, always_inlined, f_clip, f_first, f_if_less, f_load_upto, f_splat, vfloat,
)


cdef struct Weights:
    Plane depth
    float near, far, scale, offset
    bint reciprocal


cdef inline Weights weights_of(depth, ramp) except *:
    return Weights(any_plane(depth), ramp.near, ramp.far, ramp.scale, ramp.offset, ramp.reciprocal)


cdef inline always_inlined weigh_samples(
    const Weights* weights, const char* depth, Py_ssize_t count, vfloat* out, int size
) noexcept nogil:
    cdef:
        vfloat scale = f_splat(weights.scale), offset = f_splat(weights.offset), far = f_splat(weights.far)
        vfloat slope = f_splat(1 / (weights.near - weights.far))
        vfloat zero = f_splat(0), one = f_splat(1), value, z, weight
        bint reciprocal = weights.reciprocal
        Py_ssize_t x
    for x from 0 <= x < count by LANES:
        value = f_load_upto(depth + x * size, count - x, size) * scale + offset
        z = one / value if reciprocal else value
        weight = f_if_less(zero, value, f_clip((z - far) * slope, one))
        if size == sizeof(float):
            weight = f_if_less(value, f_splat(INFINITY), weight)
        out[0] = f_first(weight, count - x)
        out += 1


cdef inline void weigh(
    const Weights* weights, Py_ssize_t y, Py_ssize_t x, Py_ssize_t count, vfloat* out
) noexcept nogil:
    """The weights of `count` samples from (y, x) on. The last vector is filled up with zeros."""
    cdef const char* depth = address(&weights.depth, y, x)
    if weights.depth.size == 1:
        weigh_samples(weights, depth, count, out, 1)
    elif weights.depth.size == 2:
        weigh_samples(weights, depth, count, out, 2)
    else:
        weigh_samples(weights, depth, count, out, 4)
