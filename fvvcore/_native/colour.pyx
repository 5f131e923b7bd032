"""Affine maps between planes, which is what each colour conversion is."""

from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memset

from .buffers cimport Block, block_of
from .mixing cimport MAX_PLANES, Output, mix_vector, prepare
from .planes cimport Plane, address
from .simd cimport (
    LANES, RUN, RUN_VECTORS, VECTOR_BYTES, always_inlined, f_load, f_load_fourths, f_load_thirds, f_load_upto, f_store,
    prefetch, sample_t, vfloat,
)


cdef inline void load_strided(const sample_t* source, Py_ssize_t step, Py_ssize_t count, float* out) noexcept nogil:
    cdef Py_ssize_t x
    if step == 1:
        for x from 0 <= x < count by LANES:
            f_store(out + x, f_load_upto(source + x, count - x, sizeof(sample_t)))
    else:
        x = 0
        while sample_t is uint8_t and step == 3 and 3 * (x + 1) + VECTOR_BYTES <= 3 * count:
            f_store(out + x, f_load_thirds(<const uint8_t*>source + 3 * x))
            x += LANES
        for x in range(x, count):
            out[x] = source[x * step]


cdef void load_run(const Plane* plane, Py_ssize_t y, Py_ssize_t x, Py_ssize_t count, float* out) noexcept nogil:
    cdef const char* source = address(plane, y, x)
    if plane.size == 1:
        load_strided(<const uint8_t*>source, plane.step, count, out)
    elif plane.size == 2:
        load_strided(<const uint16_t*>source, plane.step >> 1, count, out)
    else:
        load_strided(<const float*>source, plane.step >> 2, count, out)


cdef inline always_inlined mix_bytes(
    const Plane* inputs, Py_ssize_t y, Py_ssize_t end, const Output* outputs, Py_ssize_t n_outputs, uint8_t** out,
    Py_ssize_t step,
) noexcept nogil:
    """Whole vectors of 8-bit RGB, RGBA or planes, without a trip through memory."""
    cdef:
        Py_ssize_t i, k, x
        const uint8_t* rows[MAX_PLANES]
        const uint8_t* source
        vfloat block[MAX_PLANES][4]
    for k in range(MAX_PLANES):
        rows[k] = <const uint8_t*>address(&inputs[k], y, 0)
    for x from 0 <= x < end by VECTOR_BYTES:
        for k in range(MAX_PLANES):
            prefetch((rows[k] + x if step == 1 else rows[0] + x * step + k * VECTOR_BYTES) + inputs[0].pitch)
            for i in range(4):
                source = rows[k] + (x + i * LANES) * step
                if step == 1:
                    block[k][i] = f_load(source, 1)
                else:
                    block[k][i] = f_load_thirds(source) if step == 3 else f_load_fourths(source)
        for i in range(n_outputs):
            prefetch(out[i] + inputs[0].width + x)
            mix_vector(<const float*>block, VECTOR_BYTES, &outputs[i], VECTOR_BYTES, out[i] + x)


cdef Py_ssize_t mix_most_bytes(
    const Plane* inputs, Py_ssize_t y, const Output* outputs, Py_ssize_t n_outputs, uint8_t** out
) noexcept nogil:
    """Leaves the row's end, and returns where it stopped."""
    cdef:
        Py_ssize_t step = inputs[0].step, width = inputs[0].width
        bint next_row_follows = y + 1 < inputs[0].height and inputs[0].pitch == width * step
        Py_ssize_t spare = 0 if next_row_follows or step == 1 else LANES // 2 + 1  # a load reads past its last sample
        Py_ssize_t end = max(width - spare, 0) // VECTOR_BYTES * VECTOR_BYTES
    if step == 1:
        mix_bytes(inputs, y, end, outputs, n_outputs, out, 1)
    else:
        mix_bytes(inputs, y, end, outputs, n_outputs, out, step)
    return end


cdef void mix_rows(
    const Plane* inputs, Py_ssize_t n_inputs, const Output* outputs, const Block* out, sample_t* first
) noexcept nogil:
    """`first` is where `out` starts."""
    cdef:
        Py_ssize_t n_outputs = out.shape[0], height = out.shape[1], width = out.shape[2]
        Py_ssize_t lanes = VECTOR_BYTES // sizeof(sample_t), count, done, i, k, start, x, y
        sample_t* rows[MAX_PLANES]
        vfloat storage[MAX_PLANES * RUN_VECTORS]
        float* runs = <float*>storage
        bint are_bytes = n_inputs == MAX_PLANES and sizeof(sample_t) == 1
    memset(storage, 0, sizeof(storage))
    for k in range(n_inputs):
        are_bytes &= inputs[k].size == 1 and inputs[k].step == inputs[0].step and inputs[0].step in (1, 3, 4)
    for y in range(height):
        for i in range(n_outputs):
            rows[i] = first + (i * height + y) * width
        done = mix_most_bytes(inputs, y, outputs, n_outputs, <uint8_t**>rows) if are_bytes else 0
        for start from done <= start < width by RUN:
            count = min(<Py_ssize_t>RUN, width - start)
            for k in range(n_inputs):
                load_run(&inputs[k], y, start, count, runs + k * RUN)
            for i in range(n_outputs):
                for x from 0 <= x < count by lanes:
                    mix_vector(runs + x, RUN, &outputs[i], count - x, rows[i] + start + x)


def mix_planes(list planes, list matrix, double largest_input, double peak, out):
    cdef:
        Py_ssize_t n_inputs = len(planes), i, k
        Block mixed = block_of(out), block
        Plane inputs[MAX_PLANES]
        Output outputs[MAX_PLANES]
    for k in range(n_inputs):
        block = block_of(planes[k])
        inputs[k] = Plane(block.data, block.shape[0], block.shape[1], block.strides[0], block.strides[1], block.size)
    for i in range(mixed.shape[0]):
        prepare(&outputs[i], matrix[i], peak, largest_input, mixed.size)
    with nogil:
        if mixed.size == 1:
            mix_rows(inputs, n_inputs, outputs, &mixed, <uint8_t*>mixed.data)
        elif mixed.size == 2:
            mix_rows(inputs, n_inputs, outputs, &mixed, <uint16_t*>mixed.data)
        else:
            mix_rows(inputs, n_inputs, outputs, &mixed, <float*>mixed.data)
