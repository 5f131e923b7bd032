"""Pictures of any type and layout, read as levels.

Every kernel takes a span of a row at a time from `read`, as a run of floats for each channel that stays in the
first-level cache. So sums are taken in one order, whatever the layout.
"""

from libc.math cimport NAN
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from .buffers cimport Block, block_of
from .primitives.bits cimport f_bits, f_load_bfloat16, f_load_float16, f_of_bits, v_max_bits
from .simd cimport (
    LANES, always_inlined, f_abs, f_any_greater, f_clip, f_load, f_load_upto, f_splat, f_sqrt, f_store, f_store_upto,
    f_total, prefetch, v_add_squares, v_splat, v_store, v_total, vector, vfloat,
)

cdef enum Type:  # in the order of the wrapper's TYPES
    UINT8, UINT16, FLOAT16, BFLOAT16, FLOAT32, FLOAT64

cdef enum:
    SPAN = 512  # pixels
    CHANNELS = 4  # at most
    RUNS = CHANNELS * SPAN


cdef struct Picture:
    const char* data
    Py_ssize_t height, width, channels
    Py_ssize_t pitch, step, hop  # bytes to the next row, pixel and channel
    int size
    Type type
    float gain, peak
    bint rounds  # to whole levels
    float tolerance, relative_tolerance
    # Of all that has been read. As integers, the bits of floats rise with their size, and end in infinity and NaN:
    # those of positive floats if they are signed, and those of negative ones if not.
    vector positive, negative
    vector excess  # of a distance to a whole level, over its relative tolerance
    float runs[RUNS]  # the span last read, with zeros to the end of each channel's last vector


cdef int open_picture(Picture* picture, tuple stored) except -1:
    array, picture.type, picture.gain, picture.peak, picture.tolerance, picture.relative_tolerance = stored
    cdef Block block = block_of(array)
    picture.data, picture.size, picture.rounds = block.data, block.size, False
    picture.height, picture.width, picture.channels = block.shape[0], block.shape[1], block.shape[2]
    picture.pitch, picture.step, picture.hop = block.strides[0], block.strides[1], block.strides[2]
    picture.positive = picture.negative = picture.excess = v_splat(0, 4)
    return 0


cdef tuple reach(const Picture* picture):
    cdef float lanes[2][LANES]
    cdef float low = 0, high = 0
    cdef int k
    v_store(lanes[0], picture.negative)
    v_store(lanes[1], picture.positive)
    for k in range(LANES):
        if lanes[0][k] != lanes[0][k] or lanes[1][k] != lanes[1][k]:
            return NAN, NAN
        low, high = min(low, lanes[0][k]), max(high, lanes[1][k])
    return low, high


cdef inline always_inlined gather(
    const char* source, Py_ssize_t step, Py_ssize_t count, char* out, int size
) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(count):
        memcpy(out + x * size, source + x * step, size)


cdef void widen_vectors(Type type, const char* source, Py_ssize_t count, float* out) noexcept nogil:
    cdef Py_ssize_t x
    if type == UINT8:
        for x from 0 <= x < count by LANES:
            f_store(out + x, f_load(source + x, 1))
    elif type == UINT16:
        for x from 0 <= x < count by LANES:
            f_store(out + x, f_load(source + 2 * x, 2))
    elif type == FLOAT16:
        for x from 0 <= x < count by LANES:
            f_store(out + x, f_load_float16(source + 2 * x))
    elif type == BFLOAT16:
        for x from 0 <= x < count by LANES:
            f_store(out + x, f_load_bfloat16(source + 2 * x))
    else:
        for x in range(count):
            out[x] = (<const double*>source)[x]


cdef const float* as_floats(
    const Picture* picture, const char* source, Py_ssize_t step, Py_ssize_t count, float* out
) noexcept nogil:
    """Adjacent floats: in `out`, or where they are."""
    cdef uint64_t gathered[SPAN]
    cdef int size = picture.size
    cdef char* rest = <char*>out if picture.type == FLOAT32 else <char*>gathered
    cdef Py_ssize_t done = 0
    if step == size:
        if picture.type == FLOAT32:
            return <const float*>source
        done = count - count % LANES
        widen_vectors(picture.type, source, done, out)
        if done == count:
            return out
    source, count = source + done * step, count - done
    memset(rest + (count - 1) // LANES * LANES * size, 0, LANES * size)
    if size == 1:
        gather(source, step, count, rest, 1)
    elif size == 2:
        gather(source, step, count, rest, 2)
    elif size == 4:
        gather(source, step, count, rest, 4)
    else:
        gather(source, step, count, rest, 8)
    if picture.type != FLOAT32:
        widen_vectors(picture.type, rest, count, out + done)
    return out


cdef inline always_inlined split(const float* pixels, Py_ssize_t count, float* runs, int step) noexcept nogil:
    """With a constant step, the compiler turns this loop into vector shuffles."""
    cdef Py_ssize_t x
    for x in range(count):
        runs[x], runs[SPAN + x], runs[2 * SPAN + x] = pixels[step * x], pixels[step * x + 1], pixels[step * x + 2]


cdef inline always_inlined scale(
    Picture* picture, const float* samples, Py_ssize_t count, const char* ahead, float* out, bint rounds
) noexcept nogil:
    cdef:
        vector positive = picture.positive, negative = picture.negative, excess = picture.excess
        vfloat gain = f_splat(picture.gain), peak = f_splat(picture.peak), share = f_splat(picture.relative_tolerance)
        vfloat pivot = f_splat(1 << 23), value, whole  # from 2^23 on, a float has no fraction
        Py_ssize_t size = picture.size, x
    for x from 0 <= x < count by LANES:
        prefetch(ahead + x * size)
        value = f_load_upto(samples + x, count - x, 4)
        positive, negative = v_max_bits(positive, f_bits(value), True), v_max_bits(negative, f_bits(value), False)
        value = f_clip(value * gain, peak)
        if rounds:
            whole = (value + pivot) - pivot
            excess = v_max_bits(excess, f_bits(f_abs(value - whole) - share * value), True)
            value = whole
        f_store(out + x, value)
    picture.positive, picture.negative, picture.excess = positive, negative, excess


cdef Py_ssize_t read(Picture* picture, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    """Fills `runs` from this pixel on, and returns their length. Meanwhile the next span is fetched."""
    cdef:
        Py_ssize_t count = min(<Py_ssize_t>SPAN, picture.width - x), size = picture.size, step = picture.step, k
        const char* source = picture.data + y * picture.pitch + x * step
        const char* ahead = source + (SPAN * step if x + SPAN < picture.width else picture.pitch - x * step)
        bint interleaved = picture.channels > 2 and picture.hop == size and (step == 3 * size or step == 4 * size)
        float widened[RUNS]
        const float* samples
        const char* fetched
        float* run
    if interleaved and step == 3 * size:
        split(as_floats(picture, source, size, 3 * count, widened), count, picture.runs, 3)
    elif interleaved:
        split(as_floats(picture, source, size, 4 * count - 1, widened), count, picture.runs, 4)
    for k in range(picture.channels):
        run = picture.runs + k * SPAN
        samples = run
        if not (interleaved and k < 3):
            samples = as_floats(picture, source + k * picture.hop, step, count, run)
        fetched = ahead + k * (picture.hop if step == size else count * size)
        if picture.rounds:
            scale(picture, samples, count, fetched, run, True)
        else:
            scale(picture, samples, count, fetched, run, False)
    return count


cdef inline vfloat at(const Picture* picture, Py_ssize_t channel, Py_ssize_t x) noexcept nogil:
    return f_load(picture.runs + channel * SPAN + x, 4)


cdef inline bint has_fractions(const Picture* picture) noexcept nogil:
    return f_any_greater(f_of_bits(picture.excess), f_splat(picture.tolerance))


cdef void try_rounding(Picture* picture) noexcept nogil:
    """The middle row shows nearly every picture that has fractions, whatever its background."""
    cdef Py_ssize_t x
    picture.rounds = True
    for x from 0 <= x < picture.width by SPAN:
        read(picture, picture.height // 2, x)
    picture.rounds = not has_fractions(picture)


def reach_of(tuple stored):
    cdef Picture picture
    cdef Py_ssize_t x, y
    open_picture(&picture, stored)
    with nogil:
        for y in range(picture.height):
            for x from 0 <= x < picture.width by SPAN:
                read(&picture, y, x)
    return reach(&picture)


cdef inline char* place(const Block* planes, Py_ssize_t k, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    return planes.data + k * planes.strides[0] + y * planes.strides[1] + x * planes.size


cdef void store_whole(const float* run, Py_ssize_t count, int size, char* out) noexcept nogil:
    cdef Py_ssize_t x
    if size == 1:
        for x in range(count):
            (<uint8_t*>out)[x] = <uint8_t><int32_t>run[x]
    else:
        for x in range(count):
            (<uint16_t*>out)[x] = <uint16_t><int32_t>run[x]


def whole_levels(tuple stored, out):
    """None if it has fractions."""
    cdef Picture picture
    cdef Block planes = block_of(out)
    cdef Py_ssize_t count, k, x, y = 0
    open_picture(&picture, stored)
    with nogil:
        try_rounding(&picture)
        while y < picture.height and not has_fractions(&picture):
            for x from 0 <= x < picture.width by SPAN:
                count = read(&picture, y, x)
                for k in range(picture.channels):
                    store_whole(picture.runs + k * SPAN, count, planes.size, place(&planes, k, y, x))
            y += 1
    return None if has_fractions(&picture) else reach(&picture)


def float_levels(tuple stored, out):
    """Rows are counted in units of 1 / `rows` of the picture's, or 1 / `height` of the output's."""
    cdef:
        Picture picture
        Block planes = block_of(out)
        Py_ssize_t rows = planes.shape[1], height, count, first, i, k, overlap, row, x, y
        vfloat weight, value
        float* sums
    open_picture(&picture, stored)
    height = picture.height
    with nogil:
        for row in range(rows):
            first = row * height // rows
            for y in range(first, ((row + 1) * height - 1) // rows + 1):
                overlap = min((y + 1) * rows, (row + 1) * height) - max(y * rows, row * height)
                weight = f_splat(<double>overlap / height)
                for x from 0 <= x < picture.width by SPAN:
                    count = read(&picture, y, x)
                    for k in range(picture.channels):
                        sums = <float*>place(&planes, k, row, x)
                        for i from 0 <= i < count by LANES:
                            value = weight * at(&picture, k, i)
                            if y > first:
                                value += f_load_upto(sums + i, count - i, 4)
                            f_store_upto(sums + i, value, count - i)
    return reach(&picture)


def mix_levels(tuple stored, float red, float green, float blue, out):
    cdef:
        Picture picture
        Block plane = block_of(out)
        Py_ssize_t count, i, x, y
        vfloat value, peak
        float* row
    open_picture(&picture, stored)
    peak = f_splat(picture.peak)
    with nogil:
        for y in range(picture.height):
            for x from 0 <= x < picture.width by SPAN:
                count, row = read(&picture, y, x), <float*>(plane.data + y * plane.strides[0]) + x
                for i from 0 <= i < count by LANES:
                    prefetch(row + i + 2 * SPAN)
                    value = f_splat(0) + f_splat(red) * at(&picture, 0, i)
                    value += f_splat(green) * at(&picture, 1, i)
                    value += f_splat(blue) * at(&picture, 2, i)
                    f_store_upto(row + i, f_clip(value, peak), count - i)
    return reach(&picture)


cdef inline bint stops_rounding(Picture* picture) noexcept nogil:
    cdef bint stops = picture.rounds and has_fractions(picture)
    picture.rounds &= not stops
    return stops


def level_error(tuple reference, tuple distorted):
    """It starts again if a picture that seemed whole turns out to have fractions."""
    cdef:
        Picture a, b
        Py_ssize_t count, i, k, x, y = 0
        vector sums = v_splat(0, 4)
    open_picture(&a, reference)
    open_picture(&b, distorted)
    with nogil:
        try_rounding(&a)
        try_rounding(&b)
        while y < a.height:
            for x from 0 <= x < a.width by SPAN:
                read(&a, y, x)
                count = read(&b, y, x)
                for k in range(a.channels):
                    for i from 0 <= i < count by LANES:
                        sums = v_add_squares(sums, f_bits(at(&a, k, i) - at(&b, k, i)), 4)
            y += 1
            if stops_rounding(&a) | stops_rounding(&b):
                sums, y = v_splat(0, 4), 0
    return v_total(sums, 4), reach(&a), reach(&b)


cdef inline vfloat square(vfloat v) noexcept nogil:
    return v * v


def trial_errors(tuple reference, tuple distorted):
    """For few pixels: the sums are in single precision, and the lock is kept."""
    cdef:
        Picture a, b
        Py_ssize_t count, i, k, x, y
        vfloat zero = f_splat(0), third = f_splat(1.0 / 3), grey_a, grey_b
        vfloat grey = zero, root_a = zero, root_b = zero, colour = zero, swapped = zero
    open_picture(&a, reference)
    open_picture(&b, distorted)
    for y in range(a.height):
        for x from 0 <= x < a.width by SPAN:
            read(&a, y, x)
            count = read(&b, y, x)
            for i from 0 <= i < count by LANES:
                grey_a, grey_b = at(&a, 0, i), at(&b, 0, i)
                if a.channels == 3:
                    grey_a = third * (grey_a + at(&a, 1, i) + at(&a, 2, i))
                    grey_b = third * (grey_b + at(&b, 1, i) + at(&b, 2, i))
                    for k in range(3):
                        colour += square((at(&a, k, i) - grey_a) - (at(&b, k, i) - grey_b))
                        swapped += square((at(&a, k, i) - grey_a) - (at(&b, 2 - k, i) - grey_b))
                grey += square(grey_a - grey_b)
                root_a += square(f_sqrt(grey_a) - grey_b)
                root_b += square(grey_a - f_sqrt(grey_b))
    cdef double pixels = a.height * a.width, rooted = min(f_total(root_a), f_total(root_b))
    return f_total(grey) / pixels, rooted / pixels, f_total(colour) / (3 * pixels), f_total(swapped) / (3 * pixels)
