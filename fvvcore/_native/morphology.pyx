"""Grey morphology with discs, and NIQSV's error, as streaming pipelines."""

from libc.stdint cimport uint8_t, uint16_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from .discs cimport BAND
from .exports cimport Exports, Niqsv, Sums
from .pipeline cimport (
    DILATE, DILATE_BLOCKS, ERODE, OPEN_BLOCKS, PAD, Pipeline, Stage, add_read, add_stage, advance, allocate_rings,
    coming_row, row_of,
)
from .planes cimport Plane, any_plane, plane_of
from .primitives.pairs cimport v_add_samples, v_subtract
from .primitives.samples cimport v_add_word_products, v_multiply_words, v_words
from .simd cimport (
    RUN, VECTOR_BYTES, always_inlined, f_part, f_splat, f_sum_part, f_total, prefetch, sample_t, v_distance, v_first,
    v_load, v_splat, v_total, vector, vfloat,
)


cdef struct Difference:  # |filtered - original|, with `margin` cropped off the filtered picture
    Stage* filtered
    Stage* original
    Stage* read  # the first to touch the plane's memory
    int margin
    bint paired  # each row of `original` and `read` stands for two


cdef struct Rows:  # of the residuals of Y, Cb and Cr, then of the edge strength
    const char* filtered[4]
    const char* original[4]
    const char* coming[3]


cdef struct Mix:
    double luma, chroma  # the weights of the planes' residuals
    double flat, edge  # a sample's weight is flat + edge * its edge strength
    double total, total_weight


def filter_chain(const sample_t[:, :] plane, int diameter, dilations, int margin, sample_t[:, ::1] out):
    """Pad with `margin` zeros, dilate or erode for each of at most two flags in `dilations`, and crop."""
    cdef Pipeline pipeline
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], y
    pipeline.count = 0
    cdef Stage* last = add_read(&pipeline, plane_of(plane), height, width)
    if margin:
        last = add_stage(&pipeline, PAD, last, margin)
    for dilate in dilations:
        last = add_stage(&pipeline, DILATE if dilate else ERODE, last, diameter)

    cdef void* rings = allocate_rings(&pipeline, sizeof(sample_t))
    if not rings:
        raise MemoryError
    with nogil:
        for y in range(height):
            if y % BAND == 0:
                advance(last, y + margin + BAND, &plane[0, 0])
            memcpy(&out[y, 0], <sample_t*>row_of(last, y + margin) + margin, width * sizeof(sample_t))
    free(rings)


cdef Difference add_residual(Pipeline* pipeline, Stage* plane, int opening, int closing, int margin) noexcept nogil:
    cdef Stage* stage = add_stage(pipeline, ERODE, plane, opening)
    if closing == 8 and opening <= 3 and not margin:  # discs up to 3 are squares, so two dilations make one
        stage = add_stage(pipeline, DILATE, stage, closing + opening - 1)
        stage.growth = opening - 1
    else:
        stage = add_stage(pipeline, DILATE, stage, opening)
        if margin:
            stage = add_stage(pipeline, PAD, stage, margin)
        stage = add_stage(pipeline, DILATE, stage, closing)
    stage = add_stage(pipeline, ERODE, stage, closing)
    plane.context = opening + closing - 2  # the chain reads this far ahead
    return Difference(stage, plane, plane, margin, False)


cdef Difference add_block_residual(Pipeline* pipeline, Plane plane, int margin) noexcept nogil:
    """The same for 4:2:0 chroma and the discs of 3 and 8, with all but the last erosion at the stored size."""
    cdef Stage* read = add_read(pipeline, plane, plane.height, plane.width)
    cdef Stage* stage = add_stage(pipeline, OPEN_BLOCKS, read, 3)
    if margin:
        stage = add_stage(pipeline, PAD, stage, margin // 2)
    stage = add_stage(pipeline, ERODE, add_stage(pipeline, DILATE_BLOCKS, stage, 10), 8)
    return Difference(stage, add_read(pipeline, plane, plane.height, 2 * plane.width), read, margin, True)


cdef Difference add_edges(Pipeline* pipeline, Stage* plane, int diameter) noexcept nogil:
    cdef Stage* dilated = add_stage(pipeline, DILATE, plane, diameter)
    cdef Stage* eroded = add_stage(pipeline, ERODE, plane, diameter)
    plane.context = max(plane.context, diameter // 2)
    return Difference(dilated, eroded, plane, 0, False)


cdef inline Rows rows_at(const Difference* terms, Py_ssize_t y, int size) noexcept nogil:
    cdef Rows rows
    cdef int k
    for k in range(4):
        rows.filtered[k] = row_of(terms[k].filtered, y + terms[k].margin) + terms[k].margin * size
        rows.original[k] = row_of(terms[k].original, y >> terms[k].paired)
    for k in range(3):
        rows.coming[k] = coming_row(terms[k].read, y % BAND >> terms[k].paired)
    return rows


cdef inline always_inlined load_terms(
    const Rows* rows, Py_ssize_t x, Py_ssize_t end, vector* terms, int size
) noexcept nogil:
    cdef int k
    for k in range(3):
        prefetch(rows.coming[k] + x)  # the callers are busy with arithmetic, so the memory's delay hides here
        terms[k] = v_distance(v_load(rows.filtered[k] + x), v_load(rows.original[k] + x), size)
    terms[3] = v_subtract(v_load(rows.filtered[3] + x), v_load(rows.original[3] + x), size)
    if x + VECTOR_BYTES > end:
        for k in range(4):
            terms[k] = v_first(terms[k], end - x)


cdef inline always_inlined add_errors(
    const Rows* rows, Py_ssize_t start, Py_ssize_t end, Mix* mix, int size
) noexcept nogil:
    """`start` and `end` are in bytes."""
    cdef:
        vfloat luma = f_splat(mix.luma), chroma = f_splat(mix.chroma)
        vfloat flat = f_splat(mix.flat), edge = f_splat(mix.edge)
        vfloat errors = f_splat(0), weights = errors, residual, weight
        vector terms[4]
        Py_ssize_t i, x
    for x from start <= x < end by VECTOR_BYTES:
        load_terms(rows, x, end, terms, size)
        for i in range(4 // size):
            residual = luma * f_part(terms[0], i, size) + chroma * f_sum_part(terms[1], terms[2], i, size)
            weight = f_part(terms[3], i, size)
            errors += (flat + edge * weight) * residual * residual
            weights += weight
    mix.total += f_total(errors)
    mix.total_weight += mix.flat * ((end - start) // size) + mix.edge * f_total(weights)


cdef inline double whole_total(vector v, int size) noexcept nogil:
    return v_total(v_add_samples(v_splat(0, 1), v, size), 1)


cdef inline bint add_small_errors(const Rows* rows, Py_ssize_t start, Py_ssize_t end, Mix* mix) noexcept nogil:
    """The same for bytes and no flat weight, in integers, with half the instructions.

    A weight times a residual must fit 15 bits. In the rare run with a residual above 127, it adds nothing.
    """
    cdef:
        vector seen = v_splat(0, 1), weights = seen, lumas = seen, mixed = seen, chromas = seen
        vector terms[4]
        vector luma, chroma, weight
        Py_ssize_t x
        int odd
    for x from start <= x < end by VECTOR_BYTES:
        load_terms(rows, x, end, terms, 1)
        seen |= terms[0] | terms[1] | terms[2] | terms[1] + terms[2]
        for odd in range(2):
            luma, chroma, weight = v_words(terms[0], odd), v_words(terms[1] + terms[2], odd), v_words(terms[3], odd)
            lumas = v_add_word_products(lumas, v_multiply_words(weight, luma), luma)
            mixed = v_add_word_products(mixed, v_multiply_words(weight, luma), chroma)
            chromas = v_add_word_products(chromas, v_multiply_words(weight, chroma), chroma)
            weights += weight
    if whole_total(seen & v_splat(128, 1), 1):
        return False
    mix.total += mix.edge * (
        mix.luma * mix.luma * whole_total(lumas, 4)
        + 2 * mix.luma * mix.chroma * whole_total(mixed, 4)
        + mix.chroma * mix.chroma * whole_total(chromas, 4)
    )
    mix.total_weight += mix.edge * whole_total(weights, 2)
    return True


cdef void add_rows(const Difference* terms, Niqsv options, Mix* mix, const sample_t* kind) noexcept nogil:
    cdef:
        int size = sizeof(sample_t)
        Py_ssize_t n_bytes = terms[0].original.width * size, end, i, start, top, y
        Rows rows
    for top from 0 <= top < options.end_row by BAND:
        for i in range(4):
            advance(terms[i].filtered, top + BAND + terms[i].margin, kind)
            advance(terms[i].original, (top + BAND) >> terms[i].paired, kind)
        for y in range(max(top, options.first_row), min(top + BAND, options.end_row)):
            rows = rows_at(terms, y, size)
            for start from 0 <= start < n_bytes by RUN * size:
                end = min(start + RUN * size, n_bytes)
                if size > 1 or mix.flat or not add_small_errors(&rows, start, end, mix):
                    add_errors(&rows, start, end, mix, size)


cdef bint sum_residuals(const Plane* planes, Niqsv options, Sums* sums) noexcept nogil:
    cdef:
        Py_ssize_t height = planes[0].height, width = planes[0].width, i
        Mix mix = Mix(1 - options.kc, options.kc / 2, 1 - options.ke, options.ke / options.peak, 0, 0)
        bint usual_discs = options.chroma_disc == 3 and options.closing_disc == 8
        Pipeline pipeline
        Difference terms[4]
        Stage* stage
        int opening
    pipeline.count = 0
    for i in range(3):
        if usual_discs and 2 * planes[i].height == height and 2 * planes[i].width == width:
            terms[i] = add_block_residual(&pipeline, planes[i], options.margin)
        else:
            stage = add_read(&pipeline, planes[i], height, width)
            opening = options.chroma_disc if i else options.luma_disc
            terms[i] = add_residual(&pipeline, stage, opening, options.closing_disc, options.margin)
    terms[3] = add_edges(&pipeline, terms[0].original, options.edge_disc)

    cdef void* rings = allocate_rings(&pipeline, planes[0].size)
    if not rings:
        return False
    if planes[0].size == 1:
        add_rows(terms, options, &mix, <uint8_t*>NULL)
    elif planes[0].size == 2:
        add_rows(terms, options, &mix, <uint16_t*>NULL)
    else:
        add_rows(terms, options, &mix, <float*>NULL)
    free(rings)
    sums[0] = Sums(mix.total, mix.total_weight)
    return True


def niqsv_error(
    luma,
    cb,
    cr,
    int luma_disc,
    int chroma_disc,
    int closing_disc,
    int edge_disc,
    int margin,
    double kc,
    double ke,
    double peak,
    Py_ssize_t first_row,
    Py_ssize_t end_row,
):
    """The edge-weighted sum of squared residuals, and the sum of the weights."""
    cdef:
        Plane[3] planes = [any_plane(luma), any_plane(cb), any_plane(cr)]
        Niqsv options = Niqsv(luma_disc, chroma_disc, closing_disc, edge_disc, margin, kc, ke, peak, first_row, end_row)
        Sums sums
        bint done
    with nogil:
        done = sum_residuals(planes, options, &sums)
    if not done:
        raise MemoryError
    return sums.total, sums.weight


def export(size_t exports):
    (<Exports*>exports).niqsv_error = sum_residuals
