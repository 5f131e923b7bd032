"""Pictures of any type and layout, read as levels.

Every kernel takes a span of a row at a time from `read`, as a run of floats for each channel that stays in the
first-level cache. So sums are taken in one order, whatever the layout.
"""

from libc.math cimport NAN
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from .buffers cimport Block, block_of
from .mixing cimport MAX_PLANES, Output, mix_vector, prepare
from .primitives.stored cimport f_bits, f_load_bfloat16, f_load_float16, f_load_triples, f_of_bits, v_max_bits
from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_abs, f_any_greater, f_clip, f_load, f_load_upto, f_splat, f_sqrt, f_store,
    f_store_upto, f_total, prefetch, to_fixed, v_add_squares, v_splat, v_store, v_store_upto, v_total, vector, vfloat,
    whole_parts,
)

cdef enum Type:  # in the order of the wrapper's TYPES
    UINT8, UINT16, FLOAT16, BFLOAT16, FLOAT32, FLOAT64

cdef enum:
    SPAN = 256  # pixels
    CHANNELS = 4  # at most
    AHEAD = 1024  # samples of an output, which is fetched before it is written


cdef struct Scale:
    vfloat gain, peak
    # Of all that has been read. As integers, the bits of floats rise with their size, and end in infinity and NaN:
    # those of positive floats if they are signed, and those of negative ones if not.
    vector positive, negative
    vector excess  # the greatest distance to a whole level


cdef struct Picture:
    Scale scale
    float runs[CHANNELS * SPAN]  # the span last read, with zeros to the end of each channel's last vector
    const char* data
    Py_ssize_t height, width, channels
    Py_ssize_t pitch, step, hop  # bytes to the next row, pixel and channel
    int size
    Type type
    float peak, tolerance
    bint rounds  # to whole levels


cdef int open_picture(Picture* picture, tuple stored) except -1:
    cdef float gain
    cdef Scale* scale = &picture.scale
    array, picture.type, gain, picture.peak, picture.tolerance = stored
    scale.gain, scale.peak = f_splat(gain), f_splat(picture.peak)
    scale.positive = scale.negative = scale.excess = v_splat(0, 4)
    cdef Block block = block_of(array)
    picture.data, picture.size, picture.rounds = block.data, block.size, False
    picture.height, picture.width, picture.channels = block.shape[0], block.shape[1], block.shape[2]
    picture.pitch, picture.step, picture.hop = block.strides[0], block.strides[1], block.strides[2]
    return 0


cdef tuple reach(const Picture* picture):
    cdef float lanes[2][LANES]
    cdef float low = 0, high = 0
    cdef int k
    v_store(lanes[0], picture.scale.negative)
    v_store(lanes[1], picture.scale.positive)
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


cdef inline vfloat level_of(vfloat value, Scale* scale, bint rounds) noexcept nogil:
    cdef vfloat pivot = f_splat(1 << 23), whole  # from 2^23 on, a float has no fraction
    scale.positive = v_max_bits(scale.positive, f_bits(value), True)
    scale.negative = v_max_bits(scale.negative, f_bits(value), False)
    value = f_clip(value * scale.gain, scale.peak)
    if not rounds:
        return value
    whole = (value + pivot) - pivot
    scale.excess = v_max_bits(scale.excess, f_bits(f_abs(value - whole)), True)
    return whole


cdef inline always_inlined scale_run(
    Picture* picture, const float* samples, Py_ssize_t count, const char* ahead, float* out, bint rounds
) noexcept nogil:
    cdef Scale scale = picture.scale  # in registers
    cdef Py_ssize_t whole = count - count % LANES, size = picture.size, x
    for x from 0 <= x < whole by LANES:
        prefetch(ahead + x * size)
        f_store(out + x, level_of(f_load(samples + x, 4), &scale, rounds))
    if whole < count:
        f_store(out + whole, level_of(f_load_upto(samples + whole, count - whole, 4), &scale, rounds))
    picture.scale = scale


cdef inline always_inlined scale_triples(
    Picture* picture, const float* samples, Py_ssize_t count, const char* ahead, bint rounds
) noexcept nogil:
    """`count` is of pixels, in whole vectors."""
    cdef Scale scale = picture.scale
    cdef Py_ssize_t size = picture.size, k, x
    cdef vfloat channels[3]
    for x from 0 <= x < count by LANES:
        f_load_triples(samples + 3 * x, channels)
        for k in range(3):
            prefetch(ahead + (3 * x + k * LANES) * size)
            f_store(picture.runs + k * SPAN + x, level_of(channels[k], &scale, rounds))
    picture.scale = scale


cdef Py_ssize_t read(Picture* picture, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    """Fills `runs` from this pixel on, and returns their length. Meanwhile the span below is fetched."""
    cdef:
        Py_ssize_t count = min(<Py_ssize_t>SPAN, picture.width - x), size = picture.size, step = picture.step
        Py_ssize_t done = 0, k
        const char* source = picture.data + y * picture.pitch + x * step
        const char* first
        const float* samples
        float widened[3 * SPAN]
        float* run
    if picture.channels == 3 and picture.hop == size and step == 3 * size:
        done = count - count % LANES
        samples = as_floats(picture, source, size, 3 * done, widened)
        if picture.rounds:
            scale_triples(picture, samples, done, source + picture.pitch, True)
        else:
            scale_triples(picture, samples, done, source + picture.pitch, False)
    for k in range(picture.channels if done < count else 0):
        first, run = source + k * picture.hop + done * step, picture.runs + k * SPAN + done
        samples = as_floats(picture, first, step, count - done, run)
        if picture.rounds:
            scale_run(picture, samples, count - done, first + picture.pitch, run, True)
        else:
            scale_run(picture, samples, count - done, first + picture.pitch, run, False)
    return count


cdef inline vfloat at(const Picture* picture, Py_ssize_t channel, Py_ssize_t x) noexcept nogil:
    return f_load(picture.runs + channel * SPAN + x, 4)


cdef inline bint has_fractions(const Picture* picture) noexcept nogil:
    return f_any_greater(f_of_bits(picture.scale.excess), f_splat(picture.tolerance))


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
    cdef Py_ssize_t i, x
    cdef vector fixed[4]
    if size == 2:
        for x in range(count):
            (<uint16_t*>out)[x] = <uint16_t><int32_t>run[x]
        return
    for x from 0 <= x < count by VECTOR_BYTES:
        prefetch(out + x + AHEAD)
        for i in range(4):
            fixed[i] = to_fixed(f_splat(65536) * f_load(run + x + i * LANES, 4))
        v_store_upto(out + x, whole_parts(fixed, 1), count - x)


cdef void store_mixed_bytes(const float* runs, const Output* output, Py_ssize_t count, uint8_t* out) noexcept nogil:
    cdef Py_ssize_t x
    for x from 0 <= x < count by VECTOR_BYTES:
        prefetch(out + x + AHEAD)
        mix_vector(runs + x, SPAN, output, count - x, out + x)


def whole_levels(tuple stored, matrix, out):
    """None if it has fractions."""
    cdef Picture picture
    cdef Block planes = block_of(out)
    cdef Py_ssize_t mixes = len(matrix), count, k, x, y = 0
    cdef Output outputs[MAX_PLANES]
    open_picture(&picture, stored)
    memset(picture.runs, 0, sizeof(picture.runs))  # bytes are made from four vectors at a time
    for k in range(mixes):
        prepare(&outputs[k], matrix[k], picture.peak, picture.peak, 1)
    with nogil:
        try_rounding(&picture)
        while y < picture.height and not has_fractions(&picture):
            for x from 0 <= x < picture.width by SPAN:
                count = read(&picture, y, x)
                for k in range(picture.channels):
                    store_whole(picture.runs + k * SPAN, count, planes.size, place(&planes, k, y, x))
                for k in range(mixes):
                    store_mixed_bytes(picture.runs, &outputs[k], count, <uint8_t*>place(&planes, 3 + k, y, x))
            y += 1
    return None if has_fractions(&picture) else reach(&picture)


def float_levels(tuple stored, out):
    cdef Picture picture
    cdef Block planes = block_of(out)
    cdef Py_ssize_t count, k, x, y
    open_picture(&picture, stored)
    with nogil:
        for y in range(picture.height):
            for x from 0 <= x < picture.width by SPAN:
                count = read(&picture, y, x)
                for k in range(picture.channels):
                    memcpy(place(&planes, k, y, x), picture.runs + k * SPAN, 4 * count)
    return reach(&picture)


cdef struct Mix:
    double red, green, blue, offset


cdef inline vfloat mixed(const Picture* picture, Mix mix, Py_ssize_t x) noexcept nogil:
    cdef vfloat value = f_splat(mix.offset) + f_splat(mix.red) * at(picture, 0, x)
    value += f_splat(mix.green) * at(picture, 1, x)
    return value + f_splat(mix.blue) * at(picture, 2, x)


cdef void store_mixed(const Picture* picture, Mix mix, Py_ssize_t count, float* out) noexcept nogil:
    cdef vfloat peak = f_splat(picture.peak)
    cdef Py_ssize_t x
    for x from 0 <= x < count by LANES:
        prefetch(out + x + AHEAD)
        f_store_upto(out + x, f_clip(mixed(picture, mix, x), peak), count - x)


cdef void add_mixed(const Picture* picture, Mix mix, double weight, Py_ssize_t count, float* sums) noexcept nogil:
    cdef Py_ssize_t x
    mix = Mix(weight * mix.red, weight * mix.green, weight * mix.blue, weight * mix.offset)
    for x from 0 <= x < count by LANES:
        f_store_upto(sums + x, f_load_upto(sums + x, count - x, 4) + mixed(picture, mix, x), count - x)


cdef Mix mix_of(row) except *:
    cdef Mix mix
    mix.red, mix.green, mix.blue, mix.offset = row
    return mix


def mix_levels(tuple stored, matrix, out, zeros):
    """The edges of rows are in units of 1 / `rows` of the picture's, which are 1 / `height` of a shrunk plane's."""
    cdef:
        Picture picture
        Block plane = block_of(out), shrunk = block_of(zeros)
        Py_ssize_t others = shrunk.shape[0], rows = shrunk.shape[1], height = plane.shape[0], count, k, row, x, y
        double weight
        Mix mixes[CHANNELS]
    open_picture(&picture, stored)
    for k in range(1 + others):
        mixes[k] = mix_of(matrix[k])
    with nogil:
        for y in range(height):
            for x from 0 <= x < picture.width by SPAN:
                count = read(&picture, y, x)
                store_mixed(&picture, mixes[0], count, <float*>(plane.data + y * plane.strides[0]) + x)
                for row in range(y * rows // height, ((y + 1) * rows - 1) // height + 1):
                    weight = min((y + 1) * rows, (row + 1) * height) - max(y * rows, row * height)
                    for k in range(others):
                        add_mixed(&picture, mixes[1 + k], weight / height, count, <float*>place(&shrunk, k, row, x))
    return reach(&picture)


cdef void mix_in_place(Picture* picture, Mix mix, bint rounds, Py_ssize_t count) noexcept nogil:
    """Into the first run. Whole levels are rounded as `mix_planes` rounds them."""
    cdef float* runs = picture.runs
    cdef int32_t peak = <int32_t>picture.peak
    cdef double half = 0.5 + 1e-10, value
    cdef Py_ssize_t x
    if not rounds:
        store_mixed(picture, mix, count, runs)
        return
    for x in range(count):
        value = mix.offset + half + mix.red * runs[x] + mix.green * runs[SPAN + x] + mix.blue * runs[2 * SPAN + x]
        runs[x] = max(min(<int32_t>value, peak), 0)


cdef inline vfloat square(vfloat v) noexcept nogil:
    return v * v


cdef double span_error(const Picture* a, const Picture* b, Py_ssize_t channels, Py_ssize_t count) noexcept nogil:
    """Exact for whole levels: at 8 bits, each lane of two sums that take turns stays below 2^24."""
    cdef vfloat one = f_splat(0), other = one
    cdef vector doubles = v_splat(0, 4)
    cdef Py_ssize_t k, x
    if a.peak > 255:
        for k in range(channels):
            for x from 0 <= x < count by LANES:
                doubles = v_add_squares(doubles, f_bits(at(a, k, x) - at(b, k, x)), 4)
        return v_total(doubles, 4)
    for k in range(channels):
        for x from 0 <= x < count by LANES:
            one, other = other, one + square(at(a, k, x) - at(b, k, x))
    return f_total(one) + f_total(other)


cdef inline bint stops_rounding(Picture* picture) noexcept nogil:
    cdef bint stops = picture.rounds and has_fractions(picture)
    picture.rounds &= not stops
    return stops


def level_error(tuple reference, tuple distorted, row):
    """It starts again if a picture that seemed whole turns out to have fractions."""
    cdef:
        Picture a, b
        Py_ssize_t count, x, y = 0
        double total = 0
        bint mixes = row is not None
        Mix mix = mix_of(row) if mixes else Mix(0, 0, 0, 0)
    open_picture(&a, reference)
    open_picture(&b, distorted)
    with nogil:
        try_rounding(&a)
        try_rounding(&b)
        while y < a.height:
            for x from 0 <= x < a.width by SPAN:
                read(&a, y, x)
                count = read(&b, y, x)
                if mixes:
                    mix_in_place(&a, mix, a.rounds and b.rounds, count)
                    mix_in_place(&b, mix, a.rounds and b.rounds, count)
                total += span_error(&a, &b, 1 if mixes else a.channels, count)
            y += 1
            if stops_rounding(&a) | stops_rounding(&b):
                total, y = 0, 0
    return total, reach(&a), reach(&b)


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
