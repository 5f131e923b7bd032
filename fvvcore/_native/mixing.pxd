# One output of an affine map between planes, from runs of floats.
#
# Integer results are exact. Single precision settles nearly all of them; a vector with a lane too near
# a half to be sure of is done again in double precision.

from libc.math cimport fabs

from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, any_fraction_below, f_clip, f_load, f_splat, f_store_upto, sample_t, to_fixed,
    v_min, v_splat, v_store_upto, vector, vfloat, whole_parts,
)

cdef enum:
    MAX_PLANES = 3
    ONE = 65536  # in fixed point


cdef struct Output:
    double gains[MAX_PLANES]
    double offset, peak
    # The same in single precision; for integer samples, in fixed point.
    float quick_gains[MAX_PLANES]
    float quick_offset
    float least_sure  # a result with a smaller fraction may have been rounded the wrong way
    vector peaks


cdef inline int prepare(Output* output, row, double peak, double largest_input, int size) except -1:
    """`row` has a gain for each input, then an offset."""
    cdef Py_ssize_t inputs = len(row) - 1, k
    output.offset, output.peak = row[inputs], peak
    cdef double unit = 1 if size == sizeof(float) else ONE, magnitude = fabs(output.offset) + 1
    for k in range(MAX_PLANES):
        output.gains[k] = row[k] if k < inputs else 0
        output.quick_gains[k] = unit * output.gains[k]
        magnitude += fabs(output.gains[k]) * largest_input
    # The constants, the products and each of three sums err by at most 2^-24 of the magnitude.
    cdef double doubt = 1 + ONE * 3e-7 * magnitude
    output.quick_offset = output.offset if size == sizeof(float) else ONE * (output.offset + 0.5) + doubt
    output.least_sure = 2 * doubt
    output.peaks = v_splat(output.peak, size)
    return 0


cdef inline void mix_exactly(
    const float* runs, Py_ssize_t pitch, const Output* output, Py_ssize_t count, sample_t* out
) noexcept nogil:
    cdef Output local = output[0]  # that `out` cannot overwrite, so that the loop vectorises
    cdef double value
    cdef Py_ssize_t k, x
    for x in range(count):
        value = local.offset + (0.5 + 1e-10)  # an exact half must not round down by a rounding error
        for k in range(MAX_PLANES):
            value += local.gains[k] * runs[k * pitch + x]
        out[x] = <sample_t>(min(value, local.peak) if value > 0 else 0)


cdef inline vfloat mix_quickly(const float* runs, Py_ssize_t pitch, const Output* output) noexcept nogil:
    cdef vfloat value = f_splat(output.quick_offset)
    cdef Py_ssize_t k
    for k in range(MAX_PLANES):
        value += f_splat(output.quick_gains[k]) * f_load(runs + k * pitch, sizeof(float))
    return value


cdef inline always_inlined mix_vector(
    const float* runs, Py_ssize_t pitch, const Output* output, Py_ssize_t count, sample_t* out
) noexcept nogil:
    """One vector of output samples, or its first `count`, from input runs that lie `pitch` apart."""
    cdef int size = sizeof(sample_t), i
    cdef vector fixed[4]
    if size == sizeof(float):
        f_store_upto(<float*>out, f_clip(mix_quickly(runs, pitch, output), f_splat(output.peak)), count)
        return
    for i in range(4 // size):
        fixed[i] = to_fixed(mix_quickly(runs + i * LANES, pitch, output))
    if any_fraction_below(fixed, size, output.least_sure):
        mix_exactly(runs, pitch, output, min(count, <Py_ssize_t>VECTOR_BYTES // size), out)
    else:
        v_store_upto(out, v_min(whole_parts(fixed, size), output.peaks, size), count * size)
