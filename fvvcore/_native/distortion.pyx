"""Sample-by-sample sums: squared error, plain and weighted, and flicker."""

from libc.stdint cimport uint8_t, uint16_t

from .exports cimport Exports, Sums
from .planes cimport Plane, address, any_plane, plane_of
from .primitives.pairs cimport v_add_samples
from .primitives.samples cimport v_add_word_products, v_words
from .simd cimport (
    LANES, RUN, VECTOR_BYTES, always_inlined, f_load, f_load_upto, f_splat, f_total, prefetch, sample_t, v_add_squares,
    v_distance, v_greater, v_load, v_load_upto, v_splat, v_store, v_total, vector, vfloat,
)
from .weights cimport Weights, set_weights, weights_at

cdef enum:
    AHEAD = 2048  # bytes; the processor's own prefetching stops at each page
    LINE = 64  # bytes in the cache
    SHORT_SUM = 65536  # bytes of two rows whose squares fit a vector's 32-bit lanes


cdef inline vector distance(const void* a, const void* b, Py_ssize_t n_bytes, int size) noexcept nogil:
    prefetch(<const char*>a + AHEAD)
    prefetch(<const char*>b + AHEAD)
    return v_distance(v_load_upto(a, n_bytes), v_load_upto(b, n_bytes), size)


cdef inline vector add_byte_errors(vector sums, vector a, vector b) noexcept nogil:
    cdef vector error = v_distance(a, b, 1), even = v_words(error, False), odd = v_words(error, True)
    return v_add_word_products(v_add_word_products(sums, even, even), odd, odd)


cdef inline vector byte_errors(const char** rows, int count, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    """Within each pair of rows, in 32-bit lanes."""
    cdef Py_ssize_t whole = end - end % LINE, i, k, x
    cdef vector sums = v_splat(0, 1)
    for x from start <= x < whole by LINE:
        for k in range(0, count, 2):
            prefetch(rows[k] + x + AHEAD)
            prefetch(rows[k + 1] + x + AHEAD)
            for i from x <= i < x + LINE by VECTOR_BYTES:
                sums = add_byte_errors(sums, v_load(rows[k] + i), v_load(rows[k + 1] + i))
    for x from whole <= x < end by VECTOR_BYTES:
        for k in range(0, count, 2):
            sums = add_byte_errors(sums, v_load_upto(rows[k] + x, end - x), v_load_upto(rows[k + 1] + x, end - x))
    return sums


cdef inline vector add_row_errors(
    vector sums, const char** rows, int count, Py_ssize_t n_bytes, int size
) noexcept nogil:
    cdef Py_ssize_t k, x
    if size == 1:
        for x from 0 <= x < n_bytes by SHORT_SUM:
            sums = v_add_samples(sums, byte_errors(rows, count, x, min(x + SHORT_SUM, n_bytes)), 4)
        return sums
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        for k in range(0, count, 2):
            sums = v_add_squares(sums, distance(rows[k] + x, rows[k + 1] + x, n_bytes - x, size), size)
    return sums


cdef double errors_of(Plane a, Plane b, const sample_t* kind) noexcept nogil:
    """The upper and the lower half together: memory serves four streams faster than two."""
    cdef:
        Py_ssize_t half = (a.height + 1) // 2, n_bytes = a.width * sizeof(sample_t), y
        int size = sizeof(sample_t)
        vector sums = v_splat(0, size)
        const char* rows[4]
    for y in range(half):
        rows[0], rows[1] = address(&a, y, 0), address(&b, y, 0)
        if y + half < a.height:
            rows[2], rows[3] = address(&a, y + half, 0), address(&b, y + half, 0)
            sums = add_row_errors(sums, rows, 4, n_bytes, size)
        else:
            sums = add_row_errors(sums, rows, 2, n_bytes, size)
    return v_total(sums, size)


cdef double sum_errors(Plane a, Plane b) noexcept nogil:
    if a.size == 1:
        return errors_of(a, b, <uint8_t*>NULL)
    return errors_of(a, b, <uint16_t*>NULL) if a.size == 2 else errors_of(a, b, <float*>NULL)


def squared_error(const sample_t[:, :] reference, const sample_t[:, :] distorted):
    cdef double total
    with nogil:
        total = sum_errors(plane_of(reference), plane_of(distorted))
    return total


cdef inline always_inlined add_weighted_run(
    const sample_t* a,
    const sample_t* b,
    const char* depth,
    const Weights* weights,
    Py_ssize_t count,
    Sums* sums,
    int depth_size,
) noexcept nogil:
    cdef:
        int size = sizeof(sample_t)
        Py_ssize_t whole = count - count % (4 * LANES), i, x
        vfloat errors = f_splat(0), total_weight = errors, error, weight
    for x from 0 <= x < whole by 4 * LANES:
        prefetch(<const char*>(a + x) + AHEAD)
        prefetch(<const char*>(b + x) + AHEAD)
        prefetch(depth + x * depth_size + AHEAD)
        for i from x <= i < x + 4 * LANES by LANES:
            error = f_load(a + i, size) - f_load(b + i, size)
            weight = weights_at(weights, depth + i * depth_size, LANES, depth_size)
            errors += weight * error * error
            total_weight += weight
    for x from whole <= x < count by LANES:
        error = f_load_upto(a + x, count - x, size) - f_load_upto(b + x, count - x, size)
        weight = weights_at(weights, depth + x * depth_size, count - x, depth_size)
        errors += weight * error * error
        total_weight += weight
    sums.total += f_total(errors)
    sums.weight += f_total(total_weight)


cdef Sums weighted_errors_of(Plane a, Plane b, Weights weights, const sample_t* kind) noexcept nogil:
    cdef:
        Sums sums = Sums(0, 0)
        Py_ssize_t count, x, y
        const sample_t* runs[2]
        const char* depth
    for y in range(a.height):
        for x from 0 <= x < a.width by RUN:
            count, depth = min(<Py_ssize_t>RUN, a.width - x), address(&weights.depth, y, x)
            runs[0], runs[1] = <const sample_t*>address(&a, y, x), <const sample_t*>address(&b, y, x)
            if weights.depth.size == 1:
                add_weighted_run(runs[0], runs[1], depth, &weights, count, &sums, 1)
            elif weights.depth.size == 2:
                add_weighted_run(runs[0], runs[1], depth, &weights, count, &sums, 2)
            else:
                add_weighted_run(runs[0], runs[1], depth, &weights, count, &sums, 4)
    return sums


cdef Sums sum_weighted_errors(Plane a, Plane b, const Weights* weights) noexcept nogil:
    if a.size == 1:
        return weighted_errors_of(a, b, weights[0], <uint8_t*>NULL)
    if a.size == 2:
        return weighted_errors_of(a, b, weights[0], <uint16_t*>NULL)
    return weighted_errors_of(a, b, weights[0], <float*>NULL)


def weighted_squared_error(reference, distorted, depth, ramp):
    cdef Plane a = any_plane(reference), b = any_plane(distorted)
    cdef Weights weights
    cdef Sums sums
    set_weights(&weights, depth, ramp)
    with nogil:
        sums = sum_weighted_errors(a, b, &weights)
    return sums.total, sums.weight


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
                motion = distance(rows[0] + x, rows[1] + x, (width - x) * size, size)
                change = distance(rows[2] + x, rows[3] + x, (width - x) * size, size)
                flagged = v_greater(change, unflagged, size) & ~v_greater(motion, still, size)
                squares = v_add_squares(squares, change & flagged, size)
                count = v_add_squares(count, one & flagged, size)
                if wants_mask:
                    v_store(flags, one & flagged)
                    out = &mask[y, x]
                    for i in range(min(lanes, width - x)):
                        out[i] = flags[i] != 0
    return v_total(squares, size), int(v_total(count, size))


def export(size_t exports):
    (<Exports*>exports).squared_error = sum_errors
    (<Exports*>exports).weighted_squared_error = sum_weighted_errors
