"""Sample-by-sample sums: squared error, plain and weighted, flicker, and histograms."""

from libc.stdint cimport int64_t, uint8_t, uint16_t

from .simd cimport (
    LANES, RUN, RUN_VECTORS, VECTOR_BYTES, f_load_upto, f_splat, f_store_upto, f_total, sample_t,
    v_add_squares, v_distance, v_greater, v_load_upto, v_splat, v_store, v_total, vector, vfloat,
)
from .weights cimport Weights, weigh, weights_of

ctypedef fused integer_t:
    uint8_t
    uint16_t


cdef inline vector distance(const sample_t* a, const sample_t* b, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t n_bytes = count * sizeof(sample_t)
    return v_distance(v_load_upto(a, n_bytes), v_load_upto(b, n_bytes), sizeof(sample_t))


def squared_error(const sample_t[:, :] reference, const sample_t[:, :] distorted):
    cdef:
        Py_ssize_t width = reference.shape[1], x, y
        int size = sizeof(sample_t)
        vector sums = v_splat(0, size)
        const sample_t* a
        const sample_t* b
    with nogil:
        for y in range(reference.shape[0]):
            a, b = &reference[y, 0], &distorted[y, 0]
            for x from 0 <= x < width by VECTOR_BYTES // sizeof(sample_t):
                sums = v_add_squares(sums, distance(a + x, b + x, width - x), size)
    return v_total(sums, size)


def depth_weights(depth, ramp, float[:, ::1] out):
    cdef:
        Weights weights = weights_of(depth, ramp)
        Py_ssize_t width = out.shape[1], count, start, x, y
        vfloat run[RUN_VECTORS]
    with nogil:
        for y in range(out.shape[0]):
            for start from 0 <= start < width by RUN:
                count = min(<Py_ssize_t>RUN, width - start)
                weigh(&weights, y, start, count, run)
                for x from 0 <= x < count by LANES:
                    f_store_upto(&out[y, start + x], run[x // LANES], count - x)


def weighted_squared_error(const sample_t[:, :] reference, const sample_t[:, :] distorted, depth, ramp):
    cdef:
        Weights weights = weights_of(depth, ramp)
        Py_ssize_t width = reference.shape[1], count, start, x, y
        int size = sizeof(sample_t)
        double total = 0, total_weight = 0
        vfloat run[RUN_VECTORS]
        vfloat error, weight, errors, run_weight
        const sample_t* a
        const sample_t* b
    with nogil:
        for y in range(reference.shape[0]):
            for start from 0 <= start < width by RUN:
                count = min(<Py_ssize_t>RUN, width - start)
                weigh(&weights, y, start, count, run)
                a, b = &reference[y, start], &distorted[y, start]
                errors = run_weight = f_splat(0)
                for x from 0 <= x < count by LANES:
                    error = f_load_upto(a + x, count - x, size) - f_load_upto(b + x, count - x, size)
                    weight = run[x // LANES]
                    errors += weight * error * error
                    run_weight += weight
                total += f_total(errors)
                total_weight += f_total(run_weight)
    return total, total_weight


def flicker(
    const sample_t[:, :] reference,
    const sample_t[:, :] previous_reference,
    const sample_t[:, :] distorted,
    const sample_t[:, :] previous_distorted,
    float most_when_still,
    float most_unflagged,
    uint8_t[:, ::1] mask=None,
):
    """The squared change of the flagged samples, and their number. The bounds must fit the sample type."""
    cdef:
        Py_ssize_t width = reference.shape[1], lanes = VECTOR_BYTES // sizeof(sample_t), i, x, y
        int size = sizeof(sample_t)
        bint wants_mask = mask is not None
        vector still = v_splat(most_when_still, size), unflagged = v_splat(most_unflagged, size)
        vector one = v_splat(1, size), squares = v_splat(0, size), count = squares, motion, change, flagged
        sample_t flags[VECTOR_BYTES]
        const sample_t* rows[4]
        uint8_t* out
    with nogil:
        for y in range(reference.shape[0]):
            rows[0], rows[1] = &reference[y, 0], &previous_reference[y, 0]
            rows[2], rows[3] = &distorted[y, 0], &previous_distorted[y, 0]
            for x from 0 <= x < width by VECTOR_BYTES // sizeof(sample_t):
                motion = distance(rows[0] + x, rows[1] + x, width - x)
                change = distance(rows[2] + x, rows[3] + x, width - x)
                flagged = v_greater(change, unflagged, size) & ~v_greater(motion, still, size)
                squares = v_add_squares(squares, change & flagged, size)
                count = v_add_squares(count, one & flagged, size)
                if wants_mask:
                    v_store(flags, one & flagged)
                    out = &mask[y, x]
                    for i in range(min(lanes, width - x)):
                        out[i] = flags[i] != 0
    return v_total(squares, size), int(v_total(count, size))


def count_levels(const integer_t[:, :] plane, int64_t[:, ::1] counts):
    """Into the four rows of `counts` in turn, since a run of one level would wait on its own counter."""
    cdef Py_ssize_t width = plane.shape[1], k, x, y
    cdef const integer_t* row
    with nogil:
        for y in range(plane.shape[0]):
            row = &plane[y, 0]
            for x in range(0, width - 3, 4):
                for k in range(4):
                    counts[k, row[x + k]] += 1
            for x in range(width - width % 4, width):
                counts[0, row[x]] += 1
