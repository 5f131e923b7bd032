"""SLIC on small patches, and the outlines of its superpixels."""

from libc.math cimport INFINITY, M_SQRT1_2
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memchr, memcpy, memset

from .grids cimport at, free_rows, new_rows, pitch_of
from .simd cimport LANES, f_abs, f_any_greater, f_max, f_select_less, f_splat, f_store, vfloat

cdef enum:
    COLOURS = 3
    FEATURES = 5  # the colours, then x and y
    OUTSIDE = 255  # the label around a patch
    ABREAST = 3  # vectors of pixels that share the loads of a centre


# SLIC. Few pixels change their cluster in an iteration, so the clusters' sums are kept, and only those are moved.

cdef struct Clusters:
    Py_ssize_t grid, side, pixels
    Py_ssize_t stride  # of `features`
    float* features
    float* labels
    float* former  # the labels before the last assignment
    float* columns  # for work
    int32_t* changed  # the first pixel of each vector in which a label has changed
    float* centres  # by cluster and feature
    double sums[OUTSIDE][FEATURES]
    Py_ssize_t areas[OUTSIDE]


cdef inline Py_ssize_t cell_start(const Clusters* c, Py_ssize_t k) noexcept nogil:
    return (k * c.side + c.grid - 1) // c.grid


cdef void seed(Clusters* c) noexcept nogil:
    """The sums over the cells of the grid."""
    cdef Py_ssize_t starts[OUTSIDE]
    cdef Py_ssize_t row, column, f, x, y
    cdef vfloat part
    cdef double total
    for row in range(c.grid + 1):
        starts[row] = cell_start(c, row)
    for row in range(c.grid):
        for f in range(FEATURES):
            for x from 0 <= x < c.side by LANES:
                part = f_splat(0)
                for y in range(starts[row], starts[row + 1]):
                    part += at(c.features + f * c.stride + y * c.side + x)
                f_store(c.columns + x, part)
            for column in range(c.grid):
                total = 0
                for x in range(starts[column], starts[column + 1]):
                    total += c.columns[x]
                c.sums[row * c.grid + column][f] = total
        for column in range(c.grid):
            c.areas[row * c.grid + column] = (starts[row + 1] - starts[row]) * (starts[column + 1] - starts[column])


cdef void update(Clusters* c) noexcept nogil:
    """Move each centre to the mean of its pixels. One without pixels stays."""
    cdef Py_ssize_t k, f
    for k in range(c.grid * c.grid):
        if c.areas[k]:
            for f in range(FEATURES):
                c.centres[k * FEATURES + f] = c.sums[k][f] / c.areas[k]


cdef Py_ssize_t assign(Clusters* c) noexcept nogil:
    """The nearest centre m to a pixel p is the one with the greatest p.m - m.m / 2, which takes half the work.

    Gives the length of `changed`.
    """
    cdef:
        float[OUTSIDE] offsets
        vfloat[ABREAST] nearness, best, label
        vfloat candidate
        const float* features = c.features
        const float* centres = c.centres
        Py_ssize_t count = c.grid * c.grid, stride = c.stride, changes = 0, f, j, k, x
    c.labels, c.former = c.former, c.labels
    for k in range(count):
        offsets[k] = 0
        for f in range(FEATURES):
            offsets[k] -= centres[k * FEATURES + f] * centres[k * FEATURES + f] / 2
    for x from 0 <= x < c.pixels by ABREAST * LANES:
        candidate = f_splat(0)
        for j in range(ABREAST):
            best[j], label[j] = f_splat(-INFINITY), f_splat(0)
        for k in range(count):
            for j in range(ABREAST):
                nearness[j] = f_splat(offsets[k])
                for f in range(FEATURES):
                    nearness[j] += at(features + f * stride + x + j * LANES) * f_splat(centres[k * FEATURES + f])
                label[j] = f_select_less(best[j], nearness[j], candidate, label[j])
                best[j] = f_max(nearness[j], best[j])
            candidate += f_splat(1)
        for j in range(ABREAST):
            f_store(c.labels + x + j * LANES, label[j])
            c.changed[changes] = x + j * LANES
            changes += f_any_greater(f_abs(label[j] - at(c.former + x + j * LANES)), f_splat(0)) != 0
    return changes


cdef bint transfer(Clusters* c, Py_ssize_t changes) noexcept nogil:
    """Take the pixels whose labels have changed to their new clusters' sums. Gives whether there were any."""
    cdef Py_ssize_t moved[LANES + 1]
    cdef Py_ssize_t count, old, new, f, i, k, x
    cdef bint any_moved = False
    cdef double feature
    for k in range(changes):
        count = 0
        for x in range(c.changed[k], min(c.changed[k] + LANES, c.pixels)):
            moved[count] = x
            count += (<int32_t*>c.labels)[x] != (<int32_t*>c.former)[x]
        for i in range(count):
            x, any_moved = moved[i], True
            old, new = <Py_ssize_t>c.former[x], <Py_ssize_t>c.labels[x]
            c.areas[old] -= 1
            c.areas[new] += 1
            for f in range(FEATURES):
                feature = c.features[f * c.stride + x]
                c.sums[old][f] -= feature
                c.sums[new][f] += feature
    return any_moved


def slic(
    const float[:, :, :, ::1] patches, Py_ssize_t grid, double weight, int iterations, uint8_t[:, :, ::1] labels,
    float[:, :, ::1] centres,
):
    """A pixel's width counts as a colour difference of `weight`."""
    cdef:
        Py_ssize_t side = patches.shape[2], pixels = side * side, stride = pitch_of(pixels + ABREAST * LANES)
        Py_ssize_t patch, f, x, y
        float* memory = new_rows((FEATURES + 5) * stride, 0)
        float* seeds = memory + (FEATURES + 4) * stride
        const float* found
        uint8_t* out
        Clusters c
    c.grid, c.side, c.pixels, c.stride, c.features = grid, side, pixels, stride, memory
    c.labels, c.former = memory + FEATURES * stride, memory + (FEATURES + 1) * stride
    c.columns, c.changed = memory + (FEATURES + 2) * stride, <int32_t*>(memory + (FEATURES + 3) * stride)
    with nogil:
        for y in range(side):
            for x in range(side):
                memory[COLOURS * stride + y * side + x] = (x - side / 2.0) * weight
                memory[(COLOURS + 1) * stride + y * side + x] = (y - side / 2.0) * weight
                seeds[y * side + x] = y * grid // side * grid + x * grid // side
        for patch in range(patches.shape[0]):
            for f in range(COLOURS):
                memcpy(c.features + f * stride, &patches[patch, f, 0, 0], pixels * sizeof(float))
            memcpy(c.labels, seeds, pixels * sizeof(float))
            c.centres = &centres[patch, 0, 0]
            seed(&c)
            update(&c)
            for _ in range(iterations):
                if not transfer(&c, assign(&c)):
                    break
                update(&c)
            found, out = c.labels, &labels[patch, 0, 0]
            for x in range(pixels):
                out[x] = <uint8_t>found[x]
    free_rows(memory)


# Outlines. An edge is a pixel and a heading, with the pixel on its right: 0 east, 1 south, 2 west, 3 north.

cdef struct Tracer:
    Py_ssize_t stride, size
    int shift  # of an edge's heading, whose pixel is in the bits below
    uint8_t* labels  # framed by OUTSIDE
    uint8_t* passed  # by edge; 0 where one that heads east is on an outline that is still to be walked
    uint32_t* following  # by edge
    uint32_t* edges  # of the last walk, and the first again
    uint32_t* corners  # how many come before each of those


cdef struct Walk:
    Py_ssize_t steps, area
    Py_ssize_t first  # the step whose edge's middle has the least x + y


cdef int[4] EAST = [1, 0, -1, 0]
cdef int[4] SOUTH = [0, 1, 0, -1]


cdef void link_edges(const Tracer* t, uint32_t heading) noexcept nogil:
    """An outline turns right, or goes on, or turns left."""
    cdef:
        Py_ssize_t ahead = EAST[heading] + SOUTH[heading] * t.stride, left = SOUTH[heading] - EAST[heading] * t.stride
        uint32_t right_turn = (heading + 1) % 4 << t.shift, onward = (heading << t.shift) + ahead
        uint32_t left_turn = ((heading + 3) % 4 << t.shift) + ahead + left, turn
        const uint8_t* labels = t.labels
        uint32_t* following = t.following + (<Py_ssize_t>heading << t.shift)
        int32_t end = t.size - t.stride - 1, pixel
    for pixel in range(<int32_t>t.stride + 1, end):
        turn = left_turn if labels[pixel + ahead + left] == labels[pixel] else onward
        following[pixel] = pixel + (turn if labels[pixel + ahead] == labels[pixel] else right_turn)


cdef Walk walk(Tracer t, uint32_t start) noexcept nogil:
    cdef Py_ssize_t steps = 0, area = 0, first = 0, x = 0, diagonal = 0, least = 0, here = 0, after
    cdef uint32_t edge = start, corners = 0
    while True:
        t.passed[edge], t.edges[steps], t.corners[steps] = 1, edge, corners
        first, least = steps if diagonal < least else first, min(diagonal, least)
        edge = t.following[edge]
        after = edge >> t.shift
        steps += 1
        corners += here != after
        x += EAST[here]
        area += x * SOUTH[here]
        diagonal += 2 - (here & 2) - (after & 2)  # x + y, in half pixels
        here = after
        if edge == start:
            t.edges[steps], t.corners[steps] = edge, corners
            return Walk(steps, area, first)


cdef inline double arc(const Tracer* t, Py_ssize_t step) noexcept nogil:
    return step - t.corners[step] * (1 - M_SQRT1_2)


cdef void resample(const Tracer* t, Walk outline, Py_ssize_t points, float* out) noexcept nogil:
    """Evenly spaced points on the polygon through the middles of the last walk's edges."""
    cdef double length = arc(t, outline.steps), spacing = length / points, pace = outline.steps / length, due, share
    cdef uint32_t stride = t.stride, pixel, here, after
    cdef Py_ssize_t step, k
    for k in range(points):
        due = arc(t, outline.first) + k * spacing
        due -= length * (due >= length)
        step = min(<Py_ssize_t>(due * pace), outline.steps - 1)
        while step + 1 < outline.steps and arc(t, step + 1) < due:
            step += 1
        while arc(t, step) > due:
            step -= 1
        here, after = t.edges[step] >> t.shift, t.edges[step + 1] >> t.shift
        pixel, share = t.edges[step] - (here << t.shift), (due - arc(t, step)) / (arc(t, step + 1) - arc(t, step))
        out[2 * k] = <double>(pixel % stride) - 1 + (SOUTH[here] + share * (EAST[here] + EAST[after])) / 2
        out[2 * k + 1] = <double>(pixel // stride) - 1 + (share * (SOUTH[here] + SOUTH[after]) - EAST[here]) / 2


cdef void trace(const Tracer* t, Py_ssize_t count, Py_ssize_t points, float* curves) noexcept nogil:
    cdef:
        Py_ssize_t[OUTSIDE] largest
        Py_ssize_t stride = t.stride, end = t.size - stride, pixel
        const uint8_t* labels = t.labels
        uint8_t* passed = t.passed
        uint8_t* start = passed + stride
        uint8_t last = count - 1, label
        uint32_t heading
        Walk outline
    for heading in range(4):
        link_edges(t, heading)
    for pixel in range(stride, end):
        passed[pixel] = (labels[pixel] == labels[pixel - stride]) | (labels[pixel] > last)
    memset(largest, 0, count * sizeof(Py_ssize_t))
    while True:
        start = <uint8_t*>memchr(start, 0, passed + end - start)
        if not start:
            return
        label, outline = labels[start - passed], walk(t[0], start - passed)
        if outline.area > largest[label]:
            largest[label] = outline.area
            resample(t, outline, points, curves + 2 * points * label)


def outlines(const uint8_t[:, :, ::1] labels, float[:, :, :, ::1] curves):
    cdef Py_ssize_t height = labels.shape[1], width = labels.shape[2], size = (height + 2) * (width + 2), patch, y
    cdef int shift = 0
    while <Py_ssize_t>1 << shift < size:
        shift += 1
    cdef Py_ssize_t edges = <Py_ssize_t>4 << shift
    cdef uint32_t* memory = <uint32_t*>new_rows(0, 3 * edges + edges // 2)  # of which a walk touches little
    cdef uint8_t* flags = <uint8_t*>(memory + 3 * edges)
    cdef Tracer t = Tracer(width + 2, size, shift, flags + edges, flags, memory, memory + edges, memory + 2 * edges)
    with nogil:
        memset(t.labels, OUTSIDE, size)
        for patch in range(labels.shape[0]):
            for y in range(height):
                memcpy(t.labels + (y + 1) * t.stride + 1, &labels[patch, y, 0], width)
            trace(&t, curves.shape[1], curves.shape[2], &curves[patch, 0, 0, 0])
    free_rows(<float*>memory)


# Overlaps

def best_overlaps(const uint8_t[:, ::1] first, const uint8_t[:, ::1] second, Py_ssize_t[:, ::1] out):
    """The maps are flattened."""
    cdef:
        Py_ssize_t pixels = first.shape[1], count = out.shape[1], quarter = (pixels + 3) // 4, patch, i, j, x
        Py_ssize_t both, either, best_both, best_either
        Py_ssize_t[OUTSIDE] in_first, in_second
        uint32_t* shared = <uint32_t*>new_rows(0, count * count)
        const uint8_t* a
        const uint8_t* b
    with nogil:
        for patch in range(first.shape[0]):
            a, b = &first[patch, 0], &second[patch, 0]
            memset(shared, 0, count * count * sizeof(uint32_t))
            for i in range(quarter):  # neighbours would each wait for the same count
                for j in range(4):
                    x = j * quarter + i
                    if x < pixels and a[x] < count and b[x] < count:
                        shared[a[x] * count + b[x]] += 1
            for i in range(count):
                in_first[i] = in_second[i] = 0
                for j in range(count):
                    in_first[i] += shared[i * count + j]
                    in_second[i] += shared[j * count + i]
            for i in range(count):
                out[patch, i], best_both, best_either = -1, 0, 1
                for j in range(count):
                    both = shared[i * count + j]
                    either = in_first[i] + in_second[j] - both
                    if both * best_either > best_both * either:
                        out[patch, i], best_both, best_either = j, both, either
    free_rows(<float*>shared)
