"""Grey morphology with discs, and NIQSV's error, as streaming pipelines."""

from libc.stdlib cimport free
from libc.string cimport memcpy

from .pipeline cimport (
    BAND, DILATE, ERODE, PAD, Pipeline, Stage, add_read, add_stage, advance, allocate_rings, coming_row,
    row_of,
)
from .planes cimport Plane, plane_of
from .simd cimport (
    RUN, VECTOR_BYTES, f_part, f_splat, f_sum_part, f_total, prefetch, sample_t, v_distance, v_first, v_load,
    vector, vfloat,
)


cdef struct Difference:  # |filtered - original|, with `margin` cropped off the filtered picture
    Stage* filtered
    Stage* original
    int margin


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
    with nogil:
        for y in range(height):
            if y % BAND == 0:
                advance(&pipeline, last, y + margin + BAND, &plane[0, 0])
            memcpy(&out[y, 0], <sample_t*>row_of(last, y + margin) + margin, width * sizeof(sample_t))
    free(rings)


cdef Difference add_residual(Pipeline* pipeline, Stage* plane, int opening, int closing, int margin) noexcept:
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
    plane.context = opening + closing + 6  # the chain reads this far ahead, each stage up to a row more for its pair
    return Difference(stage, plane, margin)


cdef Difference add_edges(Pipeline* pipeline, Stage* plane, int diameter) noexcept:
    cdef int ahead = max(plane.context, diameter // 2 + 1)
    cdef Stage* dilated = add_stage(pipeline, DILATE, plane, diameter)
    cdef Stage* eroded = add_stage(pipeline, ERODE, plane, diameter)
    plane.context = ahead + diameter // 2
    return Difference(dilated, eroded, 0)


cdef inline void add_errors(
    const Difference* terms, Py_ssize_t y, Py_ssize_t start, Py_ssize_t end, Mix* mix, const sample_t* kind
) noexcept nogil:
    """`terms` are the residuals of Y, Cb and Cr, then the edge strength."""
    cdef:
        vfloat luma = f_splat(mix.luma), chroma = f_splat(mix.chroma)
        vfloat flat = f_splat(mix.flat), edge = f_splat(mix.edge)
        vfloat errors = f_splat(0), weights = errors, residual, weight
        const sample_t* filtered[4]
        const sample_t* original[4]
        const char* coming[3]
        vector distances[4]
        int size = sizeof(sample_t)
        Py_ssize_t lanes = VECTOR_BYTES // sizeof(sample_t), i, k, x
    for k in range(4):
        filtered[k] = <sample_t*>row_of(terms[k].filtered, y + terms[k].margin) + terms[k].margin
        original[k] = <sample_t*>row_of(terms[k].original, y)
    for k in range(3):
        coming[k] = coming_row(terms[k].original, y % BAND)

    for x from start <= x < end by lanes:
        for k in range(3):  # this loop is busy with arithmetic, so the memory's delay hides here
            prefetch(coming[k] + x * size)
        for k in range(4):
            distances[k] = v_distance(v_load(filtered[k] + x), v_load(original[k] + x), size)
        if x + lanes > end:
            for k in range(4):
                distances[k] = v_first(distances[k], (end - x) * size)
        for i in range(4 // size):
            residual = luma * f_part(distances[0], i, size) + chroma * f_sum_part(distances[1], distances[2], i, size)
            weight = f_part(distances[3], i, size)
            errors += (flat + edge * weight) * residual * residual
            weights += weight
    mix.total += f_total(errors)
    mix.total_weight += mix.flat * (end - start) + mix.edge * f_total(weights)


def niqsv_error(
    const sample_t[:, :] luma,
    const sample_t[:, :] cb,
    const sample_t[:, :] cr,
    int luma_disc,
    int chroma_disc,
    int closing_disc,
    int edge_disc,
    int margin,
    double kc,
    double ke,
    double peak,
):
    """The edge-weighted sum of squared residuals, and the sum of the weights."""
    cdef:
        Py_ssize_t height = luma.shape[0], width = luma.shape[1], i, start, top, y
        Plane[3] planes = [plane_of(luma), plane_of(cb), plane_of(cr)]
        Mix mix = Mix(1 - kc, kc / 2, 1 - ke, ke / peak, 0, 0)
        Pipeline pipeline
        Difference terms[4]
        Stage* stage
    pipeline.count = 0
    for i in range(3):
        stage = add_read(&pipeline, planes[i], height, width)
        terms[i] = add_residual(&pipeline, stage, chroma_disc if i else luma_disc, closing_disc, margin)
    terms[3] = add_edges(&pipeline, terms[0].original, edge_disc)

    cdef void* rings = allocate_rings(&pipeline, sizeof(sample_t))
    with nogil:
        for top from 0 <= top < height by BAND:
            for i in range(4):
                advance(&pipeline, terms[i].filtered, top + BAND + terms[i].margin, &luma[0, 0])
                advance(&pipeline, terms[i].original, top + BAND, &luma[0, 0])
            for y in range(top, min(top + BAND, height)):
                for start from 0 <= start < width by RUN:
                    add_errors(terms, y, start, min(start + RUN, width), &mix, &luma[0, 0])
    free(rings)
    return mix.total, mix.total_weight
