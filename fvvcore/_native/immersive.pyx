"""The matching of IV-PSNR and IV-SSIM, and the sums that both take of it.

A picture is done in strips, four rows at a time, so that all that is read twice stays in the second-level cache.
A candidate y for the pixel x costs `sum(w * (x - y)**2)`. Without the term in x alone, that is y's norm plus a
dot product: three multiply-adds. They are exact, so ties fall as they do in integers: in floats (`size` 4) where
those are long enough, else in doubles.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.stdlib cimport abs, calloc, free

from .exports cimport Comparison, Exports
from .pictures cimport greatest_word, subsampling
from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport f_twice
from .primitives.reals cimport (
    d_first, d_load, d_splat, d_total, r_add, r_add_product, r_add_square, r_as_field, r_load_floats, r_max, r_min,
    r_multiply, r_of_field, r_select_less, r_splat, r_store_floats, r_store_fours, r_subtract, r_total, vdouble,
)
from .simd cimport (
    LANES, VECTOR_BYTES, VECTOR_REGISTERS, always_inlined, f_load, f_load_upto, f_store, prefetch, v_first, v_load,
    v_store, vector, vfloat,
)

ctypedef fused whole_t:
    uint8_t
    uint16_t

cdef enum:
    COMPONENTS = 3
    NORM = 3  # a prepared row has the components, then their weighted norm, then all three packed in one lane
    PACKED = 4
    FIELDS = 5
    BLOCK = 4  # SSIM's window is 2x2 blocks
    MOMENTS = 4
    MARGIN = 16  # the longest reach, and whole vectors
    STRIP = 512
    PITCH = MARGIN + STRIP + 2 * MARGIN  # a strip's last windows end one block into the next
    SPAN = STRIP + 64  # the same in whole groups of four vectors
    BLOCKS = SPAN // BLOCK


cdef struct Component:
    float line[PITCH + 64]  # a row of the strip at full size, with room for the last vectors of enlarging it
    double blocks[2][MOMENTS][BLOCKS]  # of the last two rows of blocks
    Plane plane
    int down, across  # the subsampling, as shifts
    Py_ssize_t loaded  # the stored row that `line` holds
    double offset, weight
    double* errors  # of each row
    double* similarities  # a pair for each row of windows, or NULL
    char* matched  # a plane like the picture's first, or NULL


cdef struct Picture:
    Component components[COMPONENTS]
    char* ring  # of prepared rows


cdef struct Work:
    double matches[BLOCK * SPAN]  # packed
    double columns[MOMENTS * SPAN]
    Picture pictures[2]
    Component mask  # without data if there is none
    Py_ssize_t height, width, reach
    Py_ssize_t left, count  # the strip, and the block that it shares with the next
    double peak
    bint as_found


cdef void load_line(const Work* work, Component* component, Py_ssize_t y) noexcept nogil:
    cdef:
        const Plane* plane = &component.plane
        Py_ssize_t start = max(work.left - MARGIN, 0), stop = min(work.left + work.count + work.reach, work.width)
        Py_ssize_t count = ((stop - start - 1) >> component.across) + 1, x
        const char* source = address(plane, y, start >> component.across)
        float* line = component.line + MARGIN + start - work.left
        vfloat samples
    for x from 0 <= x < count * plane.size by 64:
        prefetch(source + BLOCK * plane.pitch + x)
    if plane.size == 1:
        for x from 0 <= x < count by LANES:
            f_store(line + x, f_load_upto(source + x, plane.width - (start >> component.across) - x, 1))
    else:
        for x from 0 <= x < count by LANES:
            f_store(line + x, f_load_upto(source + 2 * x, plane.width - (start >> component.across) - x, 2))
    for _ in range(component.across):
        for x from (count - 1) // LANES * LANES >= x >= 0 by LANES:
            samples = f_load(line + x, sizeof(float))
            f_store(line + 2 * x, f_twice(samples, 0))
            f_store(line + 2 * x + LANES, f_twice(samples, 1))
        count *= 2
    for x in range(work.left - work.reach, 0):
        line[x] = line[0]
    for x in range(stop, work.left + work.count + work.reach):
        line[x - start] = line[stop - start - 1]
    component.loaded = y


cdef inline char* row_of(const Work* work, const Picture* picture, Py_ssize_t y, int size) noexcept nogil:
    """The strip's first pixel in a prepared row. The picture's edges repeat."""
    cdef unsigned int slot = <unsigned int>max(min(y, work.height - 1), 0) % <unsigned int>(BLOCK + 2 * work.reach)
    return picture.ring + (slot * FIELDS * PITCH + MARGIN) * size


cdef inline vector field(const char* row, Py_ssize_t index, Py_ssize_t x, int size) noexcept nogil:
    return v_load(row + (index * PITCH + x) * size)


cdef inline always_inlined prepare(const Work* work, Picture* picture, Py_ssize_t y, int size) noexcept nogil:
    cdef:
        char* row = row_of(work, picture, y, size)
        Component* components = picture.components
        Py_ssize_t stop = work.count + work.reach, c, x
        vector weights[COMPONENTS]
        vector samples, norm, packed
    for c in range(COMPONENTS):
        weights[c] = r_splat(components[c].weight, size)
        if components[c].loaded != y >> components[c].down:
            load_line(work, &components[c], y >> components[c].down)
    for x from -MARGIN <= x < stop by VECTOR_BYTES // size:
        norm = packed = r_splat(0, size)
        for c in range(COMPONENTS):
            samples = r_load_floats(components[c].line + MARGIN + x, size)
            v_store(row + (c * PITCH + x) * size, samples)
            norm = r_add_product(norm, r_multiply(weights[c], samples, size), samples, size)
            packed |= r_as_field(samples, c, size)
        v_store(row + (NORM * PITCH + x) * size, norm)
        v_store(row + (PACKED * PITCH + x) * size, packed)


cdef inline always_inlined exclude(Work* work, Py_ssize_t y, int size) noexcept nogil:
    """A candidate that the mask leaves out costs more than any other."""
    cdef:
        vector zero = r_splat(0, size), infinity = r_splat(INFINITY, size), weights
        Py_ssize_t x
        char* row
    load_line(work, &work.mask, y)
    for side in range(2):
        row = row_of(work, &work.pictures[side], y, size)
        for x from -MARGIN <= x < work.count + work.reach by VECTOR_BYTES // size:
            weights = r_load_floats(work.mask.line + MARGIN + x, size)
            v_store(
                row + (NORM * PITCH + x) * size, r_select_less(zero, weights, field(row, NORM, x, size), infinity, size)
            )


cdef struct Search:
    vector factors[COMPONENTS]  # -2 w x
    vector least, match


cdef inline always_inlined try_row(
    Search* searches, Py_ssize_t first, Py_ssize_t last, const char* row, Py_ssize_t reach, int size
) noexcept nogil:
    """One row of candidates, for pixels above one another: loads that straddle cache lines are the dear part."""
    cdef Py_ssize_t c, dx, i
    cdef vector cost
    for dx in range(-reach, reach + 1):
        for i in range(first, last + 1):
            cost = field(row, NORM, dx, size)
            for c in range(COMPONENTS - 1, -1, -1):  # chroma first: where two rows share it, so do these terms
                cost = r_add_product(cost, searches[i].factors[c], field(row, c, dx, size), size)
            searches[i].match = r_select_less(
                cost, searches[i].least, field(row, PACKED, dx, size), searches[i].match, size
            )
            searches[i].least = r_min(cost, searches[i].least, size)


cdef inline always_inlined match_block(
    Work* work, int side, Py_ssize_t top, Py_ssize_t reach, int abreast, bint paired, int size
) noexcept nogil:
    """`abreast` rows at a time, which is at most 2 * reach + 2. Rows are `paired` if each two have the same chroma."""
    cdef:
        Component* components = work.pictures[side].components
        Py_ssize_t count = work.count, c, first, i, x
        const char* own[BLOCK]
        const char* rows[BLOCK + 2 * MARGIN]
        vector offsets[COMPONENTS]
        vector gains[COMPONENTS]
        vector samples
        Search searches[BLOCK]
    for c in range(COMPONENTS):
        offsets[c], gains[c] = r_splat(components[c].offset, size), r_splat(-2 * components[c].weight, size)
    for i in range(BLOCK):
        own[i] = row_of(work, &work.pictures[side], top + i, size)
    for i in range(BLOCK + 2 * reach):
        rows[i] = row_of(work, &work.pictures[1 - side], top - reach + i, size)
    for x from 0 <= x < count by VECTOR_BYTES // size:
        for first from 0 <= first < BLOCK by abreast:
            for i in range(abreast):
                searches[i].least = searches[i].match = r_splat(INFINITY, size)
                for c in range(COMPONENTS):
                    samples = r_add(field(own[first + (i & ~1 if paired and c else i)], c, x, size), offsets[c], size)
                    searches[i].factors[c] = r_multiply(samples, gains[c], size)
            for i in range(abreast - 1):
                try_row(searches, 0, i, rows[first + i] + x * size, reach, size)
            for i in range(abreast - 1, 2 * reach + 1):
                try_row(searches, 0, abreast - 1, rows[first + i] + x * size, reach, size)
            for i in range(1, abreast):
                try_row(searches, i, abreast - 1, rows[first + 2 * reach + i] + x * size, reach, size)
            for i in range(abreast):
                v_store(<char*>work.matches + ((first + i) * SPAN + x) * size, searches[i].match)


cdef inline vector match_at(Work* work, Py_ssize_t i, Py_ssize_t x, int c, vector offset, int size) noexcept nogil:
    """A component of a pixel's match, without the colour offset."""
    return r_subtract(r_of_field(v_load(<char*>work.matches + (i * SPAN + x) * size), c, size), offset, size)


cdef inline void unpack(
    const char* packed, Py_ssize_t count, int c, int offset, int peak, int size, whole_t* out
) noexcept nogil:
    """The fields of `r_as_field`, in loops that the compiler vectorises."""
    cdef Py_ssize_t x
    cdef int sample
    if size == sizeof(float):
        for x in range(count):
            sample = ((<const int32_t*>packed)[x] >> 10 * c & 0x3FF) - offset
            out[x] = min(max(sample, <int>0), peak)
    else:
        for x in range(count):
            sample = <int>((<const int64_t*>packed)[x] >> 16 * c & 0xFFFF) - offset
            out[x] = min(max(sample, <int>0), peak)


cdef void keep_matches(Work* work, int side, int c, Py_ssize_t top, int size) noexcept nogil:
    cdef:
        const Component* component = &work.pictures[side].components[c]
        int offset = 0 if work.as_found else <int>component.offset, peak = 0xFFFF if work.as_found else <int>work.peak
        Py_ssize_t i, start
        const char* packed
    for i in range(min(work.height - top, <Py_ssize_t>BLOCK)):
        packed, start = <char*>work.matches + i * SPAN * size, (top + i) * work.width + work.left
        if component.plane.size == 1:
            unpack(packed, work.count, c, offset, peak, size, <uint8_t*>component.matched + start)
        else:
            unpack(packed, work.count, c, offset, peak, size, <uint16_t*>component.matched + start)


cdef inline always_inlined sum_under_mask(Work* work, int side, Py_ssize_t top, int size) noexcept nogil:
    """Each row's squared error, weighted by the mask. The products need doubles."""
    cdef:
        Py_ssize_t count = min(work.count, <Py_ssize_t>STRIP), i, x
        float* errors = <float*>work.columns
        Component* component
        const char* row
        vector offset, error
        vdouble total, wide, weights
        int c
    for i in range(min(work.height - top, <Py_ssize_t>BLOCK)):
        row = row_of(work, &work.pictures[side], top + i, size)
        load_line(work, &work.mask, top + i)
        for c in range(COMPONENTS):
            component = &work.pictures[side].components[c]
            offset, total = r_splat(component.offset, size), d_splat(0)
            for x from 0 <= x < count by VECTOR_BYTES // size:
                error = r_subtract(field(row, c, x, size), match_at(work, i, x, c, offset, size), size)
                r_store_floats(errors + x, error, VECTOR_BYTES // size, size)
            for x from 0 <= x < count by LANES // 2:
                wide = <vdouble>r_load_floats(errors + x, sizeof(double))
                weights = <vdouble>r_load_floats(work.mask.line + MARGIN + x, sizeof(double))
                total += d_first(weights * wide * wide, count - x)
            component.errors[top + i] += d_total(total)


cdef inline always_inlined sum_block(Work* work, int side, int c, Py_ssize_t top, int size) noexcept nogil:
    """Each row's squared error and, for SSIM, each block's sums of x, z, xz and (x - z)².

    With x² + z² for the last, a block of 10-bit samples would not fit a float.
    """
    cdef:
        Component* component = &work.pictures[side].components[c]
        bint wants_moments = component.similarities != NULL
        Py_ssize_t count = work.count, own_count = min(count, <Py_ssize_t>STRIP), i, k, x
        char* columns = <char*>work.columns
        const char* rows[BLOCK]
        vector offset = r_splat(component.offset, size), zero = r_splat(0, size), peak = r_splat(work.peak, size)
        vector errors[BLOCK]
        vector own[BLOCK]
        vector matches[BLOCK]
        vector sums[MOMENTS]
        vector inside, match, error
    for i in range(BLOCK):
        rows[i], errors[i] = row_of(work, &work.pictures[side], top + i, size), zero
    for x from 0 <= x < count by VECTOR_BYTES // size:
        inside = v_first(~zero, (own_count - x) * size)
        for i in range(BLOCK):
            own[i], matches[i] = field(rows[i], c, x, size), match_at(work, i, x, c, offset, size)
            errors[i] = r_add_square(errors[i], r_subtract(own[i], matches[i], size) & inside, size)
        if not wants_moments:
            continue
        sums[0] = sums[1] = sums[2] = sums[3] = r_splat(-0.0, size)  # which, unlike 0, need not be added
        for i in range(BLOCK):
            match = r_min(r_max(matches[i], zero, size), peak, size)
            error = r_subtract(own[i], match, size)
            sums[0], sums[1] = r_add(sums[0], own[i], size), r_add(sums[1], match, size)
            sums[2], sums[3] = r_add_product(sums[2], own[i], match, size), r_add_product(sums[3], error, error, size)
        for k in range(MOMENTS):
            v_store(columns + (k * SPAN + x) * size, sums[k])
    for i in range(BLOCK):
        if top + i < work.height:
            component.errors[top + i] += r_total(errors[i], size)
    if wants_moments:
        for x from 0 <= x < MOMENTS * SPAN by BLOCK * VECTOR_BYTES // size:
            r_store_fours(<double*>component.blocks[top // BLOCK % 2] + x // BLOCK, <vector*>(columns + x * size), size)


cdef void add_windows(const Component* component, Py_ssize_t count, double peak, double* out) noexcept nogil:
    """Adds a row's SSIM, and the same without the luminance factor. Each term is 64² times the usual one."""
    cdef:
        vdouble c1 = d_splat((64 * 0.01 * peak) ** 2), c2 = d_splat((64 * 0.03 * peak) ** 2), n = d_splat(64)
        vdouble similarities = d_splat(0), structures = d_splat(0), means, gap, luminance, structure, variances
        vdouble sums[MOMENTS]
        Py_ssize_t k, x
    for x from 0 <= x < count by LANES // 2:
        for k in range(MOMENTS):
            sums[k] = d_load(&component.blocks[0][k][x]) + d_load(&component.blocks[0][k][x + 1])
            sums[k] += d_load(&component.blocks[1][k][x]) + d_load(&component.blocks[1][k][x + 1])
        means, gap = sums[0] * sums[1], (sums[0] - sums[1]) * (sums[0] - sums[1])
        luminance, structure = means + means + c1, d_splat(2) * (n * sums[2] - means) + c2
        variances = structure + (n * sums[3] - gap)
        similarities += d_first(luminance * structure / ((luminance + gap) * variances), count - x)
        structures += d_first(structure / variances, count - x)
    out[0] += d_total(similarities)
    out[1] += d_total(structures)


cdef inline always_inlined compare_strip(Work* work, int size) noexcept nogil:
    cdef:
        Py_ssize_t prepared = 0, top
        Component* component
        int abreast = BLOCK if VECTOR_REGISTERS == 32 else 2  # as many searches as the registers hold
        int side, c
        bint paired
    for top from 0 <= top < work.height by BLOCK:
        while prepared < min(top + BLOCK + work.reach, work.height):
            for side in range(2):
                prepare(work, &work.pictures[side], prepared, size)
            if work.mask.plane.data:
                exclude(work, prepared, size)
            prepared += 1
        for side in range(2):
            paired = work.pictures[side].components[1].down and work.pictures[side].components[2].down
            if work.reach != 2 or size != sizeof(float):
                match_block(work, side, top, work.reach, 2, False, size)
            elif paired:  # the usual cases, with their loops unrolled
                match_block(work, side, top, 2, abreast, True, size)
            else:
                match_block(work, side, top, 2, abreast, False, size)
            if work.mask.plane.data:
                sum_under_mask(work, side, top, size)
            for c in range(COMPONENTS):
                component = &work.pictures[side].components[c]
                if not work.mask.plane.data:
                    sum_block(work, side, c, top, size)
                if component.matched:
                    keep_matches(work, side, c, top, size)
                if component.similarities and BLOCK <= top <= work.height - BLOCK:
                    add_windows(
                        component, work.count // BLOCK - 1, work.peak, component.similarities + 2 * (top // BLOCK - 1)
                    )


cdef int real_size(const Comparison* job) noexcept nogil:
    """Floats serve if three samples pack into one, and no partial cost is past their 24 bits."""
    cdef int64_t top = max(job.peak, 255), offset = 0, weight = 0
    cdef int side, c
    for c in range(COMPONENTS):
        offset, weight = max(offset, abs(job.offsets[c])), weight + job.weights[c]
        for side in range(2):
            if top < 1024 and job.planes[side][c].size == 2:
                top = max(top, greatest_word(&job.planes[side][c]))
    return sizeof(float) if top < 1024 and 2 * weight * top * (top + offset) < 1 << 24 else sizeof(double)


cdef void set_component(Work* work, const Comparison* job, int side, int c) noexcept nogil:
    cdef Component* component = &work.pictures[side].components[c]
    cdef Py_ssize_t index = side * COMPONENTS + c
    component.plane = job.planes[side][c]
    component.down = subsampling(component.plane.height, work.height)
    component.across = subsampling(component.plane.width, work.width)
    component.offset, component.weight = (1 - 2 * side) * <double>job.offsets[c], job.weights[c]
    component.errors = job.errors + index * work.height
    if job.similarities:
        component.similarities = job.similarities + index * (work.height // BLOCK - 1) * 2
    if job.matched:
        component.matched = job.matched + index * work.height * work.width * component.plane.size


cdef bint compare_pictures(const Comparison* job) noexcept nogil:
    cdef:
        int size = real_size(job), side, c
        Py_ssize_t ring = (BLOCK + 2 * job.reach) * FIELDS * PITCH * size, left
        char* memory = <char*>calloc(63 + 2 * ring + sizeof(Work), 1)
    if not memory:
        return False
    cdef char* start = memory + -<size_t>memory % 64
    cdef Work* work = <Work*>(start + 2 * ring)
    work.height, work.width, work.mask.plane = job.planes[0][0].height, job.planes[0][0].width, job.mask
    work.reach, work.peak, work.as_found = job.reach, job.peak, job.as_found
    for side in range(2):
        work.pictures[side].ring = start + side * ring
        for c in range(COMPONENTS):
            set_component(work, job, side, c)
    for left from 0 <= left < work.width by STRIP:
        work.left, work.count = left, min(work.width - left, <Py_ssize_t>STRIP + BLOCK)
        for side in range(2):
            for c in range(COMPONENTS):
                work.pictures[side].components[c].loaded = -1
        if size == sizeof(float):
            compare_strip(work, sizeof(float))
        else:
            compare_strip(work, sizeof(double))
    free(memory)
    return True


def compare(
    planes,
    offsets,
    weights,
    int reach,
    int peak,
    double[:, :, ::1] errors,
    double[:, :, :, ::1] similarities,
    uint8_t[:, :, :, ::1] matched,
    bint as_found,
    mask,
):
    """`matched` is a view of samples as bytes. With a mask there are no similarities."""
    cdef Comparison job
    cdef int c
    cdef bint done
    for c in range(COMPONENTS):
        job.planes[0][c], job.planes[1][c] = any_plane(planes[0][c]), any_plane(planes[1][c])
        job.offsets[c], job.weights[c] = offsets[c], weights[c]
    job.mask = Plane(NULL, 0, 0, 0, 0, 0) if mask is None else any_plane(mask)
    job.reach, job.peak, job.as_found, job.errors = reach, peak, as_found, &errors[0, 0, 0]
    job.similarities = NULL if similarities is None else &similarities[0, 0, 0, 0]
    job.matched = NULL if matched is None else <char*>&matched[0, 0, 0, 0]
    with nogil:
        done = compare_pictures(&job)
    if not done:
        raise MemoryError


def export(size_t exports):
    (<Exports*>exports).compare = compare_pictures
