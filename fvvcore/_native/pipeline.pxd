# Chains of morphological filters that stream a picture row by row.
#
# Each stage keeps its latest rows in a ring and pulls rows from its source as it needs them, so
# the picture is read once and nothing of its size is written. Ring rows are aligned and padded,
# which lets every loop run on whole vectors.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uintptr_t
from libc.stdlib cimport abs, calloc
from libc.string cimport memcpy, memset

from .planes cimport Plane, address
from .simd cimport (
    VECTOR_BYTES, always_inlined, sample_t, v_load, v_max, v_min, v_splat, v_store, vector,
)

cdef enum:
    MAX_DIAMETER = 16
    MAX_STAGES = 24
    MARGIN = 64  # bytes on either side of a row: a vector, or half a disc of floats
    BAND = 8  # rows that a stage makes at a time, while its input is in the first-level cache

cdef enum Operation:
    READ
    PAD
    ERODE
    DILATE


cdef struct Stage:
    Operation operation
    Stage* source
    Plane plane  # READ
    int shift_y, shift_x  # READ: log2 of how often each sample is repeated
    int extent  # PAD: the width of the zeros. ERODE, DILATE: the disc's diameter
    int growth  # DILATE: the disc is itself dilated by a square one wider than this
    Py_ssize_t height, width
    int context  # rows besides the current band that later stages still read
    Py_ssize_t made, ring_mask, pitch
    char* ring


cdef struct Pipeline:
    Stage stages[MAX_STAGES]
    int count
    char* columns  # scratch rows of filter_down


cdef inline Stage* add_stage(
    Pipeline* pipeline, Operation operation, Stage* source, int extent
) noexcept nogil:
    cdef Stage* stage = &pipeline.stages[pipeline.count]
    pipeline.count += 1
    memset(stage, 0, sizeof(Stage))
    stage.operation, stage.source, stage.extent = operation, source, extent
    if source:
        stage.height, stage.width = source.height, source.width
        source.context = max(source.context, extent)
    if operation == PAD:
        stage.height += 2 * extent
        stage.width += 2 * extent
    return stage


cdef inline Stage* add_read(Pipeline* pipeline, Plane plane, Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    """A plane, enlarged to (height, width) by repeating each sample a power of two times."""
    cdef Stage* stage = add_stage(pipeline, READ, NULL, 0)
    stage.plane, stage.height, stage.width = plane, height, width
    while (height - 1) >> stage.shift_y >= plane.height:
        stage.shift_y += 1
    while (width - 1) >> stage.shift_x >= plane.width:
        stage.shift_x += 1
    return stage


cdef inline void* allocate_rings(Pipeline* pipeline, int size) except NULL:
    """Give each stage its ring, and return the block to free."""
    cdef Py_ssize_t pitch = (pipeline.stages[0].width + MAX_DIAMETER) * size + 2 * MARGIN
    cdef Py_ssize_t rows = MAX_DIAMETER, i
    cdef Stage* stage
    pitch = (pitch + MARGIN - 1) // MARGIN * MARGIN | MARGIN  # odd, to spread rows over the cache's sets
    for i in range(pipeline.count):
        stage = &pipeline.stages[i]
        while stage.ring_mask + 1 < BAND + stage.context:
            stage.ring_mask = 2 * stage.ring_mask + 1
        stage.pitch = pitch
        rows += stage.ring_mask + 1

    cdef void* block = calloc(rows * pitch + 2 * MARGIN, 1)
    if not block:
        raise MemoryError
    pipeline.columns = <char*>((<uintptr_t>block // MARGIN + 2) * MARGIN)
    rows = MAX_DIAMETER
    for i in range(pipeline.count):
        pipeline.stages[i].ring = pipeline.columns + rows * pitch
        rows += pipeline.stages[i].ring_mask + 1
    return block


cdef inline char* row_of(const Stage* stage, Py_ssize_t y) noexcept nogil:
    return stage.ring + (y & stage.ring_mask) * stage.pitch


cdef inline const char* coming_row(const Stage* read, Py_ssize_t k) noexcept nogil:
    """Where a READ stage will find row k of its next band."""
    return address(&read.plane, min(read.made + k, read.height - 1) >> read.shift_y, 0)


cdef inline int inset(int diameter, int growth, int column) noexcept nogil:
    """How many cells a column lacks at its top, and again at its bottom, in a disc grown to `diameter`."""
    cdef int core = diameter - growth, across = max(abs(2 * column - diameter + 1) - growth, 0)
    return (core - <int>sqrt(core * core - across * across)) // 2


cdef inline int reach_back(int diameter, int growth, bint dilate) noexcept nogil:
    """How far up and to the left a filter looks. Dilation reflects its element."""
    return (diameter - growth) // 2 + (growth + 1) // 2 if dilate else (diameter - 1) // 2


cdef inline vector extreme(vector a, vector b, bint dilate, int size) noexcept nogil:
    return v_max(a, b, size) if dilate else v_min(a, b, size)


cdef inline vector beyond(bint dilate, int size) noexcept nogil:
    """The value that never wins."""
    if size == sizeof(float):
        return v_splat(-INFINITY if dilate else INFINITY, size)
    return v_splat(0, size) if dilate else ~v_splat(0, size)


cdef inline always_inlined filter_down(
    const Stage* stage, Py_ssize_t top, char* columns, int diameter, int growth, bint dilate, int size
) noexcept nogil:
    """The extreme down each column, at each height that one of the disc's columns has.

    It grows from the disc's middle row outwards, for the discs at `top` and `top + 1` together,
    which differ by one row at either end.
    """
    cdef:
        int middle = (diameter - 1) // 2, corner = inset(diameter, growth, 0), k
        Py_ssize_t n_bytes = stage.width * size, pitch = stage.pitch, x
        const char* rows[MAX_DIAMETER + 1]
        vector shared, upper, lower
    for k in range(diameter + 1):
        # Repeating the edge row equals skipping what lies beyond it, as a disc is widest at its origin.
        rows[k] = row_of(stage.source, min(max(top + k, 0), stage.height - 1))
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        shared = v_load(rows[middle + 1] + x) if diameter % 2 == 0 else beyond(dilate, size)
        for k in range(middle, -1, -1):
            upper = extreme(shared, v_load(rows[k] + x), dilate, size)
            lower = v_load(rows[diameter - k] + x)
            if k <= corner:
                v_store(columns + 2 * k * pitch + x, upper)
                v_store(columns + (2 * k + 1) * pitch + x, extreme(shared, lower, dilate, size))
            shared = extreme(upper, lower, dilate, size)


cdef inline always_inlined filter_across(
    const Stage* stage, const char* left, char* out, int diameter, int growth, bint dilate, int size
) noexcept nogil:
    """Lay the columns of filter_down side by side."""
    cdef Py_ssize_t n_bytes = stage.width * size, pitch = stage.pitch, x
    cdef const char* cells[MAX_DIAMETER]
    cdef vector v
    cdef int k
    for k in range(diameter):
        cells[k] = left + 2 * inset(diameter, growth, k) * pitch + k * size
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        v = v_load(cells[0] + x)
        for k in range(1, diameter):
            v = extreme(v, v_load(cells[k] + x), dilate, size)
        v_store(out + x, v)


cdef inline always_inlined disc_rows(
    const Stage* stage, Py_ssize_t end, char* columns, int diameter, int growth, bint dilate, int size
) noexcept nogil:
    cdef:
        int before = reach_back(diameter, growth, dilate), k
        Py_ssize_t n_bytes = stage.width * size, pitch = stage.pitch, x, y
        const char* left
    for k in range(2 * inset(diameter, growth, 0) + 2):
        for x from 0 <= x < diameter // 2 * size by VECTOR_BYTES:
            v_store(columns + k * pitch - VECTOR_BYTES - x, beyond(dilate, size))
    for y in range(stage.made, end, 2):
        filter_down(stage, y - before, columns, diameter, growth, dilate, size)
        for k in range(2 * inset(diameter, growth, 0) + 2):
            for x from 0 <= x < diameter // 2 * size by VECTOR_BYTES:
                v_store(columns + k * pitch + n_bytes + x, beyond(dilate, size))
        for k in range(2):
            left = columns + k * pitch - before * size
            filter_across(stage, left, row_of(stage, y + k), diameter, growth, dilate, size)


cdef inline always_inlined filter_rows(
    const Stage* stage, Py_ssize_t end, char* columns, bint dilate, int size
) noexcept nogil:
    """NIQSV's discs get unrolled copies."""
    if stage.extent == 2:
        disc_rows(stage, end, columns, 2, 0, dilate, size)
    elif stage.extent == 3:
        disc_rows(stage, end, columns, 3, 0, dilate, size)
    elif stage.extent == 4:
        disc_rows(stage, end, columns, 4, 0, dilate, size)
    elif stage.extent == 8:
        disc_rows(stage, end, columns, 8, 0, dilate, size)
    elif dilate and stage.extent == 9 and stage.growth == 1:
        disc_rows(stage, end, columns, 9, 1, dilate, size)
    elif dilate and stage.extent == 10 and stage.growth == 2:
        disc_rows(stage, end, columns, 10, 2, dilate, size)
    else:
        disc_rows(stage, end, columns, stage.extent, stage.growth, dilate, size)


cdef inline void read_row(const Stage* stage, Py_ssize_t y, sample_t* out) noexcept nogil:
    cdef const sample_t* row = <const sample_t*>address(&stage.plane, y >> stage.shift_y, 0)
    cdef Py_ssize_t x
    cdef sample_t sample
    if stage.shift_x == 0:
        memcpy(out, row, stage.width * sizeof(sample_t))
    elif stage.shift_x == 1:
        for x in range((stage.width + 1) // 2):
            sample = row[x]
            out[2 * x] = out[2 * x + 1] = sample
    else:
        for x in range(stage.width):
            out[x] = row[x >> stage.shift_x]


cdef inline void pad_row(const Stage* stage, Py_ssize_t y, sample_t* out) noexcept nogil:
    cdef Py_ssize_t n_bytes = stage.source.width * sizeof(sample_t)
    if 0 <= y - stage.extent < stage.source.height:
        memcpy(out + stage.extent, row_of(stage.source, y - stage.extent), n_bytes)
    else:
        memset(out + stage.extent, 0, n_bytes)


cdef inline Py_ssize_t rows_needed(const Stage* stage, Py_ssize_t end) noexcept nogil:
    """How many of its source's rows a stage needs to make its own up to `end`."""
    if stage.operation == PAD:
        return end - stage.extent
    return end + stage.extent - 1 - reach_back(stage.extent, stage.growth, stage.operation == DILATE)


cdef inline void advance(Pipeline* pipeline, Stage* stage, Py_ssize_t end, const sample_t* kind) noexcept nogil:
    """Make a stage's rows up to `end`, a band at a time, so that no ring is overrun."""
    cdef Py_ssize_t stop, y
    end = min(end, stage.height)
    end += end & 1  # rows are made in pairs; one past the last is never read
    while stage.made < end:
        stop = min(stage.made + BAND, end)
        if stage.source:
            advance(pipeline, stage.source, rows_needed(stage, stop), kind)
        if stage.operation == READ:
            for y in range(stage.made, min(stop, stage.height)):
                read_row(stage, y, <sample_t*>row_of(stage, y))
        elif stage.operation == PAD:
            for y in range(stage.made, stop):
                pad_row(stage, y, <sample_t*>row_of(stage, y))
        elif stage.operation == ERODE:
            filter_rows(stage, stop, pipeline.columns, False, sizeof(sample_t))
        else:
            filter_rows(stage, stop, pipeline.columns, True, sizeof(sample_t))
        stage.made = stop
