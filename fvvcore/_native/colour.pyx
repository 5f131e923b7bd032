"""Affine maps between planes, which is what each colour conversion is.

Integer results are exact. Single precision settles nearly all of them; a vector with a lane too near
a half to be sure of is done again in double precision.
"""

from libc.math cimport fabs
from libc.stdint cimport uint8_t, uint16_t

from .planes cimport Plane, address, any_plane
from .simd cimport (
    LANES, RUN, RUN_VECTORS, VECTOR_BYTES, always_inlined, f_abs, f_any_greater, f_load, f_load_fourths,
    f_load_thirds, f_load_upto, f_max, f_min, f_round, f_splat, f_store_upto, sample_t, vfloat,
)

cdef enum:
    MAX_PLANES = 3


cdef struct Output:
    double gains[MAX_PLANES]
    double offset, peak
    float sure_within  # of a whole number: such a single-precision result rounds as the exact one does


cdef inline always_inlined load_strided(
    const sample_t* source, Py_ssize_t step, Py_ssize_t count, Py_ssize_t available, vfloat* out
) noexcept nogil:
    """`count` samples `step` apart, of a row that has `available` more."""
    cdef Py_ssize_t i, x = 0
    if step == 1:
        for x from 0 <= x < count by LANES:
            out[x // LANES] = f_load_upto(source + x, count - x, sizeof(sample_t))
        return
    if sample_t is uint8_t:
        while step == 3 and x < count and (available - 1 - x) * 3 >= VECTOR_BYTES:
            out[x // LANES] = f_load_thirds(source + 3 * x)
            x += LANES
        while step == 4 and x < count and (available - 1 - x) * 4 >= VECTOR_BYTES:
            out[x // LANES] = f_load_fourths(source + 4 * x)
            x += LANES
    for i in range(x, count):
        (<float*>out)[i] = source[i * step]


cdef void load_run(const Plane* plane, Py_ssize_t y, Py_ssize_t x, Py_ssize_t count, vfloat* out) noexcept nogil:
    cdef const char* source = address(plane, y, x)
    if plane.size == 1:
        load_strided(<const uint8_t*>source, plane.step, count, plane.width - x, out)
    elif plane.size == 2:
        load_strided(<const uint16_t*>source, plane.step >> 1, count, plane.width - x, out)
    else:
        load_strided(<const float*>source, plane.step >> 2, count, plane.width - x, out)


cdef void mix_exactly(
    const float* runs, const Output* output, Py_ssize_t count, sample_t* out
) noexcept nogil:
    cdef double value
    cdef Py_ssize_t k, x
    for x in range(count):
        value = output.offset + (0.5 + 1e-10)  # an exact half must not round down by a rounding error
        for k in range(MAX_PLANES):
            value += output.gains[k] * runs[k * RUN + x]
        out[x] = <sample_t>(min(value, output.peak) if value > 0 else 0)


cdef inline void mix_run(const float* runs, const Output* output, Py_ssize_t count, sample_t* out) noexcept nogil:
    cdef:
        vfloat first = f_splat(output.gains[0]), second = f_splat(output.gains[1])
        vfloat third = f_splat(output.gains[2]), offset = f_splat(output.offset)
        vfloat zero = f_splat(0), peak = f_splat(output.peak), sure_within = f_splat(output.sure_within)
        vfloat value, whole
        Py_ssize_t x
    for x from 0 <= x < count by LANES:
        value = offset + first * f_load(runs + x, 4) + second * f_load(runs + RUN + x, 4)
        value = f_min(f_max(value + third * f_load(runs + 2 * RUN + x, 4), zero), peak)
        if sample_t is float:
            f_store_upto(out + x, value, count - x, sizeof(sample_t))
        else:
            whole = f_round(value)
            if f_any_greater(f_abs(value - whole), sure_within):
                mix_exactly(runs + x, output, min(<Py_ssize_t>LANES, count - x), out + x)
            else:
                f_store_upto(out + x, whole, count - x, sizeof(sample_t))


def mix_planes(planes, const double[:, :] matrix, double largest_input, double peak, sample_t[:, :, ::1] out):
    cdef:
        Py_ssize_t n_inputs = len(planes), n_outputs = out.shape[0], width = out.shape[2], count, i, k, x, y
        Plane inputs[MAX_PLANES]
        Output outputs[MAX_PLANES]
        vfloat runs[MAX_PLANES * RUN_VECTORS]
        double magnitude
    for k in range(n_inputs):
        inputs[k] = any_plane(planes[k])
    for i in range(n_outputs):
        outputs[i].offset, outputs[i].peak = matrix[i, n_inputs], peak
        magnitude = fabs(outputs[i].offset)
        for k in range(MAX_PLANES):
            outputs[i].gains[k] = matrix[i, k] if k < n_inputs else 0
            magnitude += fabs(outputs[i].gains[k]) * largest_input
        # The constants, the products, and each of three sums add at most 2^-24 of the magnitude.
        outputs[i].sure_within = 0.5 - 3e-7 * (magnitude + 1)
    for i in range(MAX_PLANES * RUN_VECTORS):
        runs[i] = f_splat(0)

    with nogil:
        for y in range(out.shape[1]):
            for x from 0 <= x < width by RUN:
                count = min(<Py_ssize_t>RUN, width - x)
                for k in range(n_inputs):
                    load_run(&inputs[k], y, x, count, runs + k * RUN_VECTORS)
                for i in range(n_outputs):
                    mix_run(<const float*>runs, &outputs[i], count, &out[i, y, x])
