# Chains of morphological filters that stream a picture row by row.
#
# Each stage keeps its latest rows in a ring and pulls rows from its source as it needs them, so
# the picture is read once and nothing of its size is written. Ring rows are aligned and padded,
# which lets every loop run on whole vectors.

from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc
from libc.string cimport memcpy, memset

from .discs cimport BAND, MAX_DIAMETER, Band, dilate_blocks, disc_rows, open_blocks, reach_back
from .planes cimport Plane, address
from .simd cimport VECTOR_BYTES, always_inlined, sample_t, v_splat, v_store, vector

cdef enum:
    MAX_STAGES = 24
    MARGIN = 64  # bytes on either side of a row: a vector, or half a disc of floats

cdef enum Operation:
    READ
    PAD
    ERODE
    DILATE
    OPEN_BLOCKS
    DILATE_BLOCKS


cdef struct Stage:
    Operation operation
    Stage* source
    Plane plane  # READ
    int shift_y, shift_x  # READ: log2 of how often each sample is repeated
    int extent  # PAD: the width of the zeros. A filter: its diameter, or the rows that it leaves unfinished
    int growth  # DILATE: the disc is itself dilated by a square one wider than this
    Py_ssize_t height, width
    int context  # rows besides the current band that later stages still read
    bint filtered  # later stages read past the ends of its rows
    Py_ssize_t made, ring_mask, pitch
    char* ring
    char* unfinished


cdef struct Pipeline:
    Stage stages[MAX_STAGES]
    int count


cdef inline Stage* add_stage(
    Pipeline* pipeline, Operation operation, Stage* source, int extent
) noexcept nogil:
    cdef Stage* stage = &pipeline.stages[pipeline.count]
    pipeline.count += 1
    memset(stage, 0, sizeof(Stage))
    stage.operation, stage.source, stage.extent = operation, source, extent
    if source:
        stage.height, stage.width = source.height, source.width
    if operation == PAD:
        stage.height += 2 * extent
        stage.width += 2 * extent
    elif source:
        stage.made = 1 - extent  # the first row is whole only once each row of the disc has had its turn
        source.filtered = True
    if operation == DILATE_BLOCKS:
        stage.height *= 2
        stage.width *= 2
        stage.context = 1  # its rows come in pairs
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


cdef inline void* allocate_rings(Pipeline* pipeline, int size) noexcept nogil:
    """Give each stage its ring, and return the block to free, or NULL if there is no memory."""
    cdef Py_ssize_t pitch = (pipeline.stages[0].width + MAX_DIAMETER) * size + 2 * MARGIN
    cdef Py_ssize_t rows = 0, i
    cdef Stage* stage
    pitch = (pitch + MARGIN - 1) // MARGIN * MARGIN | MARGIN  # odd, to spread rows over the cache's sets
    for i in range(pipeline.count):
        stage = &pipeline.stages[i]
        while stage.ring_mask + 1 < BAND + stage.context:
            stage.ring_mask = 2 * stage.ring_mask + 1
        stage.pitch = pitch
        rows += stage.ring_mask + 1 + stage.extent

    cdef void* block = calloc(rows * pitch + 2 * MARGIN, 1)
    if not block:
        return NULL
    cdef char* free_rows = <char*>((<uintptr_t>block // MARGIN + 2) * MARGIN)
    for i in range(pipeline.count):
        stage = &pipeline.stages[i]
        stage.ring = free_rows
        stage.unfinished = stage.ring + (stage.ring_mask + 1) * pitch
        free_rows += (stage.ring_mask + 1 + stage.extent) * pitch
    return block


cdef inline char* row_of(const Stage* stage, Py_ssize_t y) noexcept nogil:
    return stage.ring + (y & stage.ring_mask) * stage.pitch


cdef inline const char* coming_row(const Stage* read, Py_ssize_t k) noexcept nogil:
    """Where a READ stage will find row k of its next band."""
    return address(&read.plane, min(read.made + k, read.height - 1) >> read.shift_y, 0)


cdef inline Py_ssize_t last_row_needed(const Stage* stage, Py_ssize_t y) noexcept nogil:
    """Of its source, for a stage to make its own row y."""
    if stage.operation == PAD:
        return y - stage.extent
    if stage.operation == OPEN_BLOCKS:
        y += 1
    elif stage.operation == DILATE_BLOCKS:
        y = (y + 3) >> 1
    else:
        y += stage.extent - 1 - reach_back(stage.extent, stage.growth, stage.operation == DILATE)
    return min(max(y, 0), stage.source.height - 1)


cdef inline always_inlined any_disc_rows(const Stage* stage, Band band, bint dilate, int size) noexcept nogil:
    """NIQSV's discs get unrolled copies."""
    if stage.extent == 2:
        disc_rows(band, 2, 0, dilate, size)
    elif stage.extent == 3:
        disc_rows(band, 3, 0, dilate, size)
    elif stage.extent == 4:
        disc_rows(band, 4, 0, dilate, size)
    elif stage.extent == 8:
        disc_rows(band, 8, 0, dilate, size)
    elif dilate and stage.extent == 9 and stage.growth == 1:
        disc_rows(band, 9, 1, dilate, size)
    elif dilate and stage.extent == 10 and stage.growth == 2:
        disc_rows(band, 10, 2, dilate, size)
    else:
        disc_rows(band, stage.extent, stage.growth, dilate, size)


cdef inline always_inlined filter_rows(const Stage* stage, Py_ssize_t end, int size) noexcept nogil:
    cdef Py_ssize_t step = 2 if stage.operation == DILATE_BLOCKS else 1, i
    cdef Band band
    band.count, band.n_bytes = (end - stage.made) // step, stage.source.width * size
    band.unfinished, band.pitch = stage.unfinished, stage.pitch
    for i in range(BAND):
        band.sources[i] = row_of(stage.source, last_row_needed(stage, stage.made + i * step))
        band.targets[i] = row_of(stage, stage.made + i)
    if stage.operation == ERODE:
        any_disc_rows(stage, band, False, size)
    elif stage.operation == DILATE:
        any_disc_rows(stage, band, True, size)
    elif stage.operation == OPEN_BLOCKS:
        open_blocks(band, size)
    else:
        dilate_blocks(band, size)


cdef inline void repeat_ends(const Stage* stage, sample_t* row) noexcept nogil:
    """Repeating the samples at an edge equals skipping what lies beyond it, as a disc is widest at its origin."""
    cdef int size = sizeof(sample_t)
    cdef vector first = v_splat(row[0], size), last = v_splat(row[stage.width - 1], size)
    cdef Py_ssize_t x
    for x from 0 <= x < MAX_DIAMETER // 2 * size by VECTOR_BYTES:
        v_store(<char*>row - VECTOR_BYTES - x, first)
        v_store(<char*>(row + stage.width) + x, last)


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


cdef inline void advance(Stage* stage, Py_ssize_t end, const sample_t* kind) noexcept nogil:
    """Make a stage's rows up to `end`, a band at a time, so that no ring is overrun."""
    cdef Py_ssize_t stop, y
    end = min(end, stage.height) | (stage.operation == DILATE_BLOCKS)
    while stage.made < end:
        stop = min(stage.made + BAND, end)
        if stage.source:
            advance(stage.source, last_row_needed(stage, stop - 1) + 1, kind)
        if stage.operation == READ:
            for y in range(stage.made, stop):
                read_row(stage, y, <sample_t*>row_of(stage, y))
        elif stage.operation == PAD:
            for y in range(stage.made, stop):
                pad_row(stage, y, <sample_t*>row_of(stage, y))
        else:
            filter_rows(stage, stop, sizeof(sample_t))
        if stage.filtered:
            for y in range(stage.made, stop):
                repeat_ends(stage, <sample_t*>row_of(stage, y))
        stage.made = stop
