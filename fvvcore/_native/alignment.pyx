"""Smooth flow by robust Lucas-Kanade steps on blocks of 4x4 pixels, and what it fetches."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from .exports cimport Exports
from .grids cimport (
    BLOCK, MOST_LEVELS, Grid, add, at, first_of, free_rows, grid_of, halve, layer, new_rows, pad, pitch_of, row_of,
    smooth, take_means,
)
from .primitives.sampling cimport f_between_pairs, f_whole
from .simd cimport (
    LANES, f_abs, f_clip, f_load_upto, f_min, f_splat, f_store, f_store_upto, to_fixed, v_store, vfloat,
)

cdef enum:  # the scratch rows of `sample_row`
    COLUMNS, SPARE, ACROSS, DOWN, CORNERS
    UPPER = CORNERS + 1  # this and the next hold two floats a pixel
    LOWER = UPPER + 2
    SAMPLING = LOWER + 2


cdef struct Sampler:
    Grid source, flow  # dy follows dx
    float* rows
    Py_ssize_t pitch


cdef void count_columns(float* row, int width) noexcept nogil:
    cdef int x
    for x in range(width):
        row[x] = x


cdef Sampler new_sampler(Grid source, Grid flow, float* rows) noexcept nogil:
    count_columns(rows, source.width)
    return Sampler(source, flow, rows, pitch_of(source.width))


cdef void enlarge_row(Grid grid, Py_ssize_t y, float* scratch, float* out) noexcept nogil:
    """A pixel row of what is known at the blocks' centres."""
    cdef const float* above = row_of(grid, (y + 2) // BLOCK - 1)
    cdef const float* below = row_of(grid, (y + 2) // BLOCK)
    cdef float down = ((y + 2) % BLOCK + <float>0.5) / BLOCK, back, ahead
    cdef Py_ssize_t k
    for k in range(grid.width):
        scratch[k] = above[k] + down * (below[k] - above[k])
    pad(scratch, grid.width, 1, False)
    for k in range(grid.width):
        back, ahead = (scratch[k - 1] - scratch[k]) / 8, (scratch[k + 1] - scratch[k]) / 8
        out[4 * k], out[4 * k + 1] = scratch[k] + 3 * back, scratch[k] + back
        out[4 * k + 2], out[4 * k + 3] = scratch[k] + ahead, scratch[k] + 3 * ahead


cdef void sample_row(Sampler s, Py_ssize_t y, float* u, float* v, float* out) noexcept nogil:
    """Row y of the flow, and of the warped source. Only the fetching of each pixel's two pairs is scalar."""
    cdef Py_ssize_t width = s.source.width, x
    cdef vfloat right = f_splat(width - 1), bottom = f_splat(s.source.height - 1), one = f_splat(1)
    cdef vfloat column, row, left, top, above
    cdef float* across = s.rows + ACROSS * s.pitch
    cdef float* down = s.rows + DOWN * s.pitch
    cdef float* upper = s.rows + UPPER * s.pitch
    cdef float* lower = s.rows + LOWER * s.pitch
    cdef int32_t* corners = <int32_t*>(s.rows + CORNERS * s.pitch)
    cdef const float* corner
    enlarge_row(s.flow, y, s.rows + SPARE * s.pitch, u)
    enlarge_row(layer(s.flow, 1), y, s.rows + SPARE * s.pitch, v)
    for x from 0 <= x < width by LANES:
        column, row = f_clip(at(s.rows + x) + at(u + x), right), f_clip(f_splat(y) + at(v + x), bottom)
        left, top = f_whole(f_min(column, right - one)), f_whole(f_min(row, bottom - one))
        f_store(across + x, column - left)
        f_store(down + x, row - top)
        v_store(corners + x, to_fixed(top * f_splat(width) + left))
    for x in range(width):
        corner = s.source.samples + corners[x]
        memcpy(upper + 2 * x, corner, 2 * sizeof(float))
        memcpy(lower + 2 * x, corner + width, 2 * sizeof(float))
    for x from 0 <= x < width by LANES:
        above = f_between_pairs(upper + 2 * x, at(across + x))
        f_store(out + x, above + at(down + x) * (f_between_pairs(lower + 2 * x, at(across + x)) - above))


cdef int warp(Grid target, Grid source, Grid flow, Grid out, Grid means) except -1 nogil:
    cdef Py_ssize_t pitch = pitch_of(source.width), count = flow.height * flow.width, width = source.width, x, y
    cdef Py_ssize_t side = source.height // flow.height
    cdef float* memory = new_rows((SAMPLING + 4) * pitch, 2 * count)
    cdef float* u = memory + SAMPLING * pitch
    cdef float* warped = u + 2 * pitch
    cdef float* sums = u + 3 * pitch
    cdef Grid rough = Grid(u + 4 * pitch, flow.height, flow.width), own = flow
    cdef vfloat error
    if side < BLOCK:
        own = Grid(rough.samples + count, flow.height // 2, flow.width // 2)
        halve(flow, 0.5, own)
        halve(layer(flow, 1), 0.5, layer(own, 1))
    cdef Sampler sampler = new_sampler(source, own, memory)
    for y in range(source.height):
        sample_row(sampler, y, u, u + pitch, warped)
        for x from 0 <= x < width by LANES:
            error = f_load_upto(target.samples + y * width + x, width - x, 4) - at(warped + x)
            f_store_upto(out.samples + y * width + x, error, width - x)
            add(sums + x, f_abs(error))
        if side == BLOCK and y % BLOCK == BLOCK - 1:
            take_means(sums, rough.width, BLOCK, row_of(rough, y // BLOCK))
        elif side < BLOCK and y % 2:
            take_means(sums, rough.width, 2, row_of(rough, y // 2))
    smooth(rough, u, means.samples)
    free_rows(memory)


def warped_error(
    const float[:, ::1] target, const float[:, ::1] source, const float[:, :, ::1] flow,
    float[:, ::1] out, float[:, ::1] means,
):
    with nogil:
        warp(grid_of(target), grid_of(source), first_of(flow), grid_of(out), grid_of(means))


cdef enum:  # the rows that `normal_equations` keeps of each of three lines of pixels
    U, V, ERROR, MEAN, INSIDE, KEPT
    REFINING = SAMPLING + 3 * KEPT + 5  # all its scratch rows


cdef void warp_line(Grid target, Sampler s, Py_ssize_t y, float* line) noexcept nogil:
    cdef vfloat right = f_splat(target.width - 1), bottom = f_splat(target.height - 1), one = f_splat(1)
    cdef vfloat wanted, warped, column, row, depth
    cdef Py_ssize_t pitch = s.pitch, x
    sample_row(s, y, line + U * pitch, line + V * pitch, line + ERROR * pitch)
    for x from 0 <= x < target.width by LANES:
        wanted, warped = f_load_upto(row_of(target, y) + x, target.width - x, 4), at(line + ERROR * pitch + x)
        column, row = at(s.rows + x) + at(line + U * pitch + x), f_splat(y) + at(line + V * pitch + x)
        depth = f_min(f_min(column, right - column), f_min(row, bottom - row))
        f_store(line + ERROR * pitch + x, wanted - warped)
        f_store(line + MEAN * pitch + x, (wanted + warped) * f_splat(0.5))
        f_store(line + INSIDE * pitch + x, f_clip(one + depth, one))  # fading, so that no rounding switches a sample
    pad(line + MEAN * pitch, target.width, 1, False)


cdef void normal_equations(Grid target, Sampler s, float contrast, float* rows, Grid out) noexcept nogil:
    """Each block's means of xx, xy, yy, xt and yt, as five grids."""
    cdef Py_ssize_t pitch = s.pitch, x, y, k
    cdef float* sums = rows + 3 * KEPT * pitch
    cdef float* line
    cdef const float* above
    cdef const float* below
    cdef vfloat half = f_splat(0.5), limit = f_splat(contrast * contrast), ix, iy, error, weight, whole
    warp_line(target, s, 0, rows)
    for y in range(target.height):
        if y + 1 < target.height:
            warp_line(target, s, y + 1, rows + (y + 1) % 3 * KEPT * pitch)
        line = rows + y % 3 * KEPT * pitch
        above = rows + (max(y - 1, 0) % 3 * KEPT + MEAN) * pitch
        below = rows + (min(y + 1, target.height - 1) % 3 * KEPT + MEAN) * pitch
        for x from 0 <= x < target.width by LANES:
            ix = (at(line + MEAN * pitch + x + 1) - at(line + MEAN * pitch + x - 1)) * half
            iy, error = (at(below + x) - at(above + x)) * half, at(line + ERROR * pitch + x)
            weight = at(line + INSIDE * pitch + x) * limit / (limit + error * error + (ix * ix + iy * iy) * half * half)
            whole = error + ix * at(line + U * pitch + x) + iy * at(line + V * pitch + x)
            add(sums + x, weight * ix * ix)
            add(sums + pitch + x, weight * ix * iy)
            add(sums + 2 * pitch + x, weight * iy * iy)
            add(sums + 3 * pitch + x, weight * ix * whole)
            add(sums + 4 * pitch + x, weight * iy * whole)
        if y % BLOCK == BLOCK - 1:
            for k in range(5):
                take_means(sums + k * pitch, out.width, BLOCK, row_of(layer(out, k), y // BLOCK))


cdef void solve(const float* known, Py_ssize_t count, float stiffness, float* flow) noexcept nogil:
    """`known` is the five grids of `normal_equations`, then the flow of the neighbourhood."""
    cdef vfloat pull = f_splat(stiffness), xx, xy, yy, xt, yt
    cdef Py_ssize_t k
    for k from 0 <= k < count by LANES:
        xx, xy, yy = at(known + k) + pull, at(known + count + k), at(known + 2 * count + k) + pull
        xt = at(known + 3 * count + k) + pull * at(known + 5 * count + k)
        yt = at(known + 4 * count + k) + pull * at(known + 6 * count + k)
        f_store_upto(flow + k, (yy * xt - xy * yt) / (xx * yy - xy * xy), count - k)
        f_store_upto(flow + count + k, (xx * yt - xy * xt) / (xx * yy - xy * xy), count - k)


cdef void double_flow(Grid component, float* scratch, Grid out) noexcept nogil:
    cdef const float* near
    cdef const float* far
    cdef float* row
    cdef Py_ssize_t x, y
    for y in range(out.height):
        near, far, row = row_of(component, y // 2), row_of(component, y // 2 + 2 * (y % 2) - 1), row_of(out, y)
        for x in range(component.width):
            scratch[x] = (3 * near[x] + far[x]) / 8
        pad(scratch, component.width, 1, False)
        for x in range(component.width):
            row[2 * x], row[2 * x + 1] = 3 * scratch[x] + scratch[x - 1], 3 * scratch[x] + scratch[x + 1]


cdef void refine(
    Grid target, Grid source, Grid flow, int steps, float contrast, float stiffness, float* rows
) noexcept nogil:
    """14 spare grids follow the flow's two."""
    cdef Py_ssize_t pitch = pitch_of(target.width), k
    cdef float* scratch = rows + SPARE * pitch
    cdef Grid rough = layer(flow, 2)
    memset(rows, 0, REFINING * pitch * sizeof(float))
    cdef Sampler sampler = new_sampler(source, flow, rows)
    for _ in range(steps):
        normal_equations(target, sampler, contrast, rows + SAMPLING * pitch, rough)
        for k in range(2):
            smooth(layer(flow, k), scratch, layer(rough, 5 + k).samples)
        for k in range(7):
            smooth(layer(rough, k), scratch, layer(rough, 7 + k).samples)
        solve(layer(rough, 7).samples, flow.height * flow.width, stiffness, flow.samples)


cdef int find_flow(
    const Grid* wanted, const Grid* given, const int* rounds, Py_ssize_t levels, float contrast, float stiffness,
    Grid doubled,
) except -1 nogil:
    cdef Py_ssize_t in_rows = REFINING * pitch_of(wanted[0].width), level, k
    cdef float* rows = new_rows(in_rows, wanted[0].height * wanted[0].width)
    cdef Grid flow
    for level in range(levels - 1, -1, -1):
        flow = Grid(rows + in_rows, wanted[level].height // BLOCK, wanted[level].width // BLOCK)
        if level == levels - 1:
            memset(flow.samples, 0, 2 * flow.height * flow.width * sizeof(float))
        else:
            memcpy(flow.samples, doubled.samples, 2 * flow.height * flow.width * sizeof(float))
        refine(wanted[level], given[level], flow, rounds[level], contrast, stiffness, rows)
        doubled.height, doubled.width = 2 * flow.height, 2 * flow.width
        for k in range(2):
            double_flow(layer(flow, k), rows, layer(doubled, k))
    free_rows(rows)


def block_flow(list targets, list sources, list steps, float contrast, float stiffness, float[:, :, ::1] out):
    cdef Grid[MOST_LEVELS] wanted, given
    cdef int[MOST_LEVELS] rounds
    cdef Py_ssize_t levels = len(steps), k
    for k in range(levels):
        wanted[k], given[k], rounds[k] = grid_of(targets[k]), grid_of(sources[k]), steps[k]
    with nogil:
        find_flow(wanted, given, rounds, levels, contrast, stiffness, first_of(out))


cdef enum:
    FRAME = 3  # how far past a border a cubic reaches


cdef inline vfloat cubic_taps(vfloat position, Py_ssize_t length, vfloat* weights) noexcept nogil:
    """The first of the four, in a framed grid. The weights are those of Keys' kernel with a = -3/4."""
    cdef vfloat one = f_splat(1), framed = f_clip(position + one, f_splat(length + 1)), whole = f_whole(framed)
    cdef vfloat t = framed - whole, s = one - t, outer = f_splat(-0.75) * s * t
    weights[0], weights[3] = outer * s, outer * t
    weights[1] = (f_splat(1.25) * t - f_splat(2.25)) * t * t + one
    weights[2] = one - outer - weights[1]
    return whole + f_splat(FRAME - 2)


cdef void interleave(Grid first, Py_ssize_t depth, float* cells) noexcept nogil:
    cdef Py_ssize_t width = first.width, k, x, y
    cdef const float* row
    for y in range(-FRAME, first.height + FRAME):
        for k in range(depth):
            row = row_of(layer(first, k), y)
            for x in range(FRAME):
                cells[x * depth + k], cells[(FRAME + width + x) * depth + k] = row[0], row[width - 1]
            for x in range(width):
                cells[(FRAME + x) * depth + k] = row[x]
        cells += (width + 2 * FRAME) * depth


cdef void fetch_row(const float* cells, Py_ssize_t depth, Grid flow, Py_ssize_t y, float* rows) noexcept nogil:
    """Row 0 counts the columns. The interleaved values go after it."""
    cdef Py_ssize_t width = flow.width, pitch = (width + 2 * FRAME) * depth, i, j, k, lane, x
    cdef vfloat[4] across, down
    cdef vfloat left, top, dx, dy, total, line
    cdef const float* cell
    cdef float* out = rows + pitch_of(width)
    for x from 0 <= x < width by LANES:
        dx = f_load_upto(row_of(flow, y) + x, width - x, 4)
        dy = f_load_upto(row_of(layer(flow, 1), y) + x, width - x, 4)
        left = cubic_taps(at(rows + x) + dx * f_splat(1.0 / BLOCK), width, across)
        top = cubic_taps(f_splat(y) + dy * f_splat(1.0 / BLOCK), flow.height, down)
        for lane in range(min(<Py_ssize_t>LANES, width - x)):
            cell = cells + <Py_ssize_t>(<float*>&top)[lane] * pitch + <Py_ssize_t>(<float*>&left)[lane] * depth
            for k from 0 <= k < depth by LANES:
                total = f_splat(0)
                for i in range(4):
                    line = f_splat(0)
                    for j in range(4):
                        line += f_splat((<float*>&across[j])[lane]) * at(cell + i * pitch + j * depth + k)
                    total += f_splat((<float*>&down[i])[lane]) * line
                f_store(out + (x + lane) * depth + k, total)


cdef int fetch(Grid given, Py_ssize_t depth, Grid flow, Grid out) except -1 nogil:
    """The grids are interleaved and framed first, so that each lane takes one of them and no tap needs a test."""
    cdef Py_ssize_t width = given.width, pitch = pitch_of(width), k, x, y
    cdef float* rows = new_rows((depth + 1) * pitch, (given.height + 2 * FRAME) * (width + 2 * FRAME) * depth)
    cdef float* row
    interleave(given, depth, rows + (depth + 1) * pitch)
    count_columns(rows, width)
    for y in range(given.height):
        fetch_row(rows + (depth + 1) * pitch, depth, flow, y, rows)
        for k in range(depth):
            row = row_of(layer(out, k), y)
            for x in range(width):
                row[x] = rows[pitch + x * depth + k]
    free_rows(rows)


def fetch_blocks(const float[:, :, ::1] grids, const float[:, :, ::1] flow, float[:, :, ::1] out):
    with nogil:
        fetch(first_of(grids), grids.shape[0], first_of(flow), first_of(out))


def export(size_t exports):
    cdef Exports* steps = <Exports*>exports
    steps.block_flow, steps.warped_error, steps.fetch_blocks = find_flow, warp, fetch
