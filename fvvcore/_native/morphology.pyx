"""Grey morphology with discs, and NIQSV's error, as streaming pipelines."""

from libc.stdlib cimport free
from libc.string cimport memcpy

from .pipeline cimport (
    BAND, DILATE, ERODE, PAD, Pipeline, Stage, add_read, add_stage, advance, allocate_rings, row_of,
)
from .planes cimport Plane, plane_of
from .simd cimport (
    LANES, RUN, VECTOR_BYTES, f_first, f_load, f_splat, f_total, sample_t, v_distance, v_load, v_store,
    vfloat,
)


cdef struct Difference:  # |filtered - original|, with `margin` cropped off the filtered picture
    Stage* filtered
    Stage* original
    int margin


cdef struct Mix:
    float luma, chroma  # the weights of the planes' residuals
    float flat, edge  # a sample's weight is flat + edge * its edge strength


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
    stage = add_stage(pipeline, DILATE, stage, opening)
    if margin:
        stage = add_stage(pipeline, PAD, stage, margin)
    stage = add_stage(pipeline, DILATE, stage, closing)
    stage = add_stage(pipeline, ERODE, stage, closing)
    plane.context = opening + closing  # the chain reads this far ahead of the band
    return Difference(stage, plane, margin)


cdef Difference add_edges(Pipeline* pipeline, Stage* plane, int diameter) noexcept:
    cdef int ahead = max(plane.context, diameter // 2)
    cdef Stage* dilated = add_stage(pipeline, DILATE, plane, diameter)
    cdef Stage* eroded = add_stage(pipeline, ERODE, plane, diameter)
    plane.context = ahead + diameter // 2
    return Difference(dilated, eroded, 0)


cdef inline void take_difference(
    const Difference* difference, Py_ssize_t y, Py_ssize_t start, Py_ssize_t count, sample_t* out
) noexcept nogil:
    cdef:
        int margin = difference.margin
        const sample_t* a = <sample_t*>row_of(difference.filtered, y + margin) + margin + start
        const sample_t* b = <sample_t*>row_of(difference.original, y) + start
        Py_ssize_t x
    for x from 0 <= x < count by VECTOR_BYTES // sizeof(sample_t):
        v_store(out + x, v_distance(v_load(a + x), v_load(b + x), sizeof(sample_t)))


cdef inline void add_errors(
    const sample_t* runs, Py_ssize_t count, Mix mix, double* total, double* total_weight
) noexcept nogil:
    """`runs` holds the residuals of Y, Cb and Cr, then the edge strength."""
    cdef:
        vfloat luma = f_splat(mix.luma), chroma = f_splat(mix.chroma)
        vfloat flat = f_splat(mix.flat), edge = f_splat(mix.edge)
        vfloat errors = f_splat(0), weights = errors, residual, weight
        int size = sizeof(sample_t)
        Py_ssize_t x
    for x from 0 <= x < count by LANES:
        residual = chroma * (f_load(runs + RUN + x, size) + f_load(runs + 2 * RUN + x, size))
        residual = f_first(residual + luma * f_load(runs + x, size), count - x)
        weight = f_first(flat + edge * f_load(runs + 3 * RUN + x, size), count - x)
        errors += weight * residual * residual
        weights += weight
    total[0] += f_total(errors)
    total_weight[0] += f_total(weights)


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
        Py_ssize_t height = luma.shape[0], width = luma.shape[1], count, i, start, top, y
        Plane[3] planes = [plane_of(luma), plane_of(cb), plane_of(cr)]
        Mix mix = Mix(1 - kc, kc / 2, 1 - ke, ke / peak)
        Pipeline pipeline
        Difference terms[4]
        Stage* stage
        sample_t runs[4 * RUN]
        double total = 0, total_weight = 0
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
                    count = min(<Py_ssize_t>RUN, width - start)
                    for i in range(4):
                        take_difference(&terms[i], y, start, count, &runs[i * RUN])
                    add_errors(&runs[0], count, mix, &total, &total_weight)
    free(rings)
    return total, total_weight
