# Weights from depth, made where they are used: a plane of floats would cost more to write and read
# again than the sums that it enters. Each weight is computed, since one vector division is quicker
# than a look-up per lane, and serves float depth too.

from libc.math cimport INFINITY

from .planes cimport Plane, address, any_plane
from .simd cimport LANES, always_inlined, f_clip, f_first, f_if_less, f_load_upto, f_splat, vfloat


cdef struct Weights:
    Plane depth
    vfloat scale, offset, far, slope
    bint reciprocal


cdef inline void set_ramp(
    Weights* weights, float near, float far, float scale, float offset, bint reciprocal
) noexcept nogil:
    weights.scale, weights.offset, weights.far = f_splat(scale), f_splat(offset), f_splat(far)
    weights.slope, weights.reciprocal = f_splat(1) / (f_splat(near) - weights.far), reciprocal


cdef inline int set_weights(Weights* weights, depth, ramp) except -1:
    weights.depth = any_plane(depth)
    set_ramp(weights, ramp.near, ramp.far, ramp.scale, ramp.offset, ramp.reciprocal)
    return 0


cdef inline vfloat weights_at(const Weights* weights, const char* depth, Py_ssize_t count, int size) noexcept nogil:
    """One vector of weights, with zeros from lane `count` on."""
    cdef vfloat value = f_load_upto(depth, count, size) * weights.scale + weights.offset
    cdef vfloat z = f_splat(1) / value if weights.reciprocal else value
    cdef vfloat weight = f_if_less(f_splat(0), value, f_clip((z - weights.far) * weights.slope, f_splat(1)))
    if size == sizeof(float):
        weight = f_if_less(value, f_splat(INFINITY), weight)
    return f_first(weight, count)


cdef inline always_inlined weigh_samples(
    const Weights* weights, const char* depth, Py_ssize_t count, vfloat* out, int size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range((count + LANES - 1) // LANES):
        out[i] = weights_at(weights, depth + i * LANES * size, count - i * LANES, size)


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
