"""Which trajectories count. Each lane has a path, and a verdict is 1 or 0."""

from libc.stdint cimport uint8_t

from .points cimport load_points
from .simd cimport LANES, f_if_less, f_max, f_min, f_splat, f_sqrt, f_store, f_store_upto, vfloat

cdef enum:
    STEPS = 15


cdef struct Limits:
    float factor, width, height, static_spread, erratic_spread, jump, jump_share


cdef struct Statistics:
    vfloat[2] centre, least, greatest
    vfloat spread, longest_step, length


cdef void measure(const float[:, :, ::1] paths, Py_ssize_t i, float factor, Statistics* out) noexcept nogil:
    """Of the paths from the ith on, times `factor`."""
    cdef vfloat[2] first, before, here, total, squares, low, high
    cdef vfloat zero = f_splat(0), points = f_splat(paths.shape[0]), longest = zero, length = zero, variance = zero
    cdef vfloat stride, gain = f_splat(factor)
    cdef Py_ssize_t k
    cdef int axis
    load_points(&paths[0, i, 0], paths.shape[1] - i, first)
    for axis in range(2):
        before[axis] = low[axis] = high[axis] = first[axis]
        total[axis] = squares[axis] = zero
    for k in range(1, paths.shape[0]):
        load_points(&paths[k, i, 0], paths.shape[1] - i, here)
        stride = zero
        for axis in range(2):
            total[axis] += here[axis] - first[axis]
            squares[axis] += (here[axis] - first[axis]) * (here[axis] - first[axis])
            low[axis], high[axis] = f_min(low[axis], here[axis]), f_max(high[axis], here[axis])
            stride += (here[axis] - before[axis]) * (here[axis] - before[axis])
            before[axis] = here[axis]
        longest, length = f_max(longest, f_sqrt(stride)), length + f_sqrt(stride)
    for axis in range(2):
        variance = f_max(variance, (squares[axis] - total[axis] * total[axis] / points) / points)
        out.centre[axis] = gain * (first[axis] + total[axis] / points)
        out.least[axis], out.greatest[axis] = gain * low[axis], gain * high[axis]
    out.spread, out.longest_step, out.length = gain * f_sqrt(variance), gain * longest, gain * length


def path_statistics(const float[:, :, ::1] paths, float[:, ::1] out):
    cdef Py_ssize_t count = paths.shape[1], i, k
    cdef Statistics found
    with nogil:
        for i from 0 <= i < count by LANES:
            measure(paths, i, 1, &found)
            for k in range(9):
                f_store_upto(&out[k, i], (<vfloat*>&found)[k], count - i)


cdef inline vfloat less(vfloat a, vfloat b) noexcept nogil:
    return f_if_less(a, b, f_splat(1))


cdef inline vfloat at_least(vfloat a, vfloat b) noexcept nogil:
    return f_splat(1) - less(a, b)


cdef inline vfloat is_moving(const Statistics* path, Py_ssize_t points, Limits limits) noexcept nogil:
    return at_least(path.spread, f_splat(limits.static_spread * points / (STEPS + 1)))


cdef inline vfloat is_sound(const Statistics* path, Limits limits) noexcept nogil:
    return (
        less(f_splat(0), f_min(path.least[0], path.least[1]))
        * less(path.greatest[0], f_splat(limits.factor * limits.width))
        * less(path.greatest[1], f_splat(limits.factor * limits.height))
        * at_least(f_splat(limits.erratic_spread), path.spread)
        * at_least(f_max(f_splat(limits.jump), f_splat(limits.jump_share) * path.length), path.longest_step)
    )


cdef inline Py_ssize_t list_rows(vfloat verdicts, Py_ssize_t first, Py_ssize_t end, Py_ssize_t* out) noexcept nogil:
    """Gives their number."""
    cdef float[16] lanes
    cdef Py_ssize_t count = 0, k
    f_store(lanes, verdicts)
    for k in range(min(end - first, <Py_ssize_t>LANES)):
        out[count] = first + k
        count += <uint8_t>lanes[k]
    return count


cdef Limits limits_of(tuple given) except *:
    return Limits(given[0], given[1], given[2], given[3], given[4], given[5], given[6])


def kept_paths(const float[:, :, ::1] paths, tuple pruning, Py_ssize_t[::1] rows):
    cdef Limits limits = limits_of(pruning)
    cdef Py_ssize_t count = 0, i
    cdef Statistics path
    cdef vfloat kept
    with nogil:
        for i from 0 <= i < paths.shape[1] by LANES:
            measure(paths, i, limits.factor, &path)
            kept = is_sound(&path, limits) * is_moving(&path, paths.shape[0], limits)
            count += list_rows(kept, i, paths.shape[1], &rows[count])
    return count


def kept_partners(
    const float[:, :, ::1] reference, const float[:, :, ::1] distorted, tuple pruning, float radius, float stalled,
    Py_ssize_t[::1] rows, Py_ssize_t[::1] lost,
):
    cdef Limits limits = limits_of(pruning)
    cdef Py_ssize_t points = reference.shape[0], end = reference.shape[1], count = 0, others = 0, i
    cdef Statistics a, b
    cdef vfloat kept, near, x, y
    with nogil:
        for i from 0 <= i < end by LANES:
            measure(reference, i, limits.factor, &a)
            measure(distorted, i, limits.factor, &b)
            kept = is_sound(&a, limits) * f_max(is_moving(&a, points, limits), is_moving(&b, points, limits))
            x, y = a.centre[0] - b.centre[0], a.centre[1] - b.centre[1]
            near = at_least(f_splat(radius) + f_splat(0.5) * a.spread, f_sqrt(x * x + y * y))
            if 2 * (points - 1) > STEPS:
                near *= at_least(b.spread, f_splat(stalled) * a.spread)
            count += list_rows(kept * near, i, end, &rows[count])
            others += list_rows(kept - kept * near, i, end, &lost[others])
    return count, others
