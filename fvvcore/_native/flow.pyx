"""Dense inverse search. A patch is read a row, or half of one, at a time."""

from libc.math cimport fabsf
from libc.string cimport memcpy, memset

from .grids cimport Grid, add, at, filter_row, first_of, free_rows, grid_of, halve, layer, new_rows, pitch_of, row_of
from .primitives.sampling cimport f_totals
from .simd cimport LANES, always_inlined, f_abs, f_max, f_splat, f_store_upto, vfloat

cdef enum:
    SIDE = 8
    STRIDE = 4
    AREA = SIDE * SIDE
    FRAME = 16  # of repeated samples around a level
    DAMPING = 4 * AREA  # as the sum of squares of a doubled gradient

cdef float APART = 0.3


cdef struct Move:
    float x, y


cdef struct Patch:
    int left, top
    Move slope  # the mean of the doubled gradient
    float xx, xy, yy  # the inverse of the Hessian


cdef struct Level:
    Py_ssize_t height, width, pitch
    Py_ssize_t rows, columns  # of patches
    const float* target  # framed
    const float* source


cdef struct Fit:
    float cost
    Move step


cdef inline Patch patch_at(const Level* level, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    cdef Patch patch
    patch.left, patch.top = min(column * STRIDE, level.width - SIDE), min(row * STRIDE, level.height - SIDE)
    cdef Py_ssize_t pitch = level.pitch, x, y
    cdef const float* t
    cdef vfloat zero = f_splat(0), sum_x = zero, sum_y = zero, sum_xx = zero, sum_xy = zero, sum_yy = zero, gx, gy
    cdef float[8] sums
    for x from 0 <= x < SIDE by LANES:
        t = level.target + patch.top * pitch + patch.left + x
        for y in range(SIDE):
            gx, gy = at(t + y * pitch + 1) - at(t + y * pitch - 1), at(t + (y + 1) * pitch) - at(t + (y - 1) * pitch)
            sum_x, sum_y = sum_x + gx, sum_y + gy
            sum_xx, sum_xy, sum_yy = sum_xx + gx * gx, sum_xy + gx * gy, sum_yy + gy * gy
    f_totals(sum_x, sum_y, sum_xx, sum_xy, sums)
    f_totals(sum_yy, zero, zero, zero, sums + 4)
    patch.slope = Move(sums[0] / AREA, sums[1] / AREA)
    cdef float xx = sums[2] - sums[0] * patch.slope.x + DAMPING
    cdef float yy = sums[4] - sums[1] * patch.slope.y + DAMPING
    cdef float xy = sums[3] - sums[0] * patch.slope.y, scale = 2 / (xx * yy - xy * xy)
    patch.xx, patch.xy, patch.yy = yy * scale, -xy * scale, xx * scale
    return patch


cdef inline float clipped(float value, float low, float high) noexcept nogil:
    value = value if value > low else low  # NaN too
    return value if value < high else high


cdef inline int cubic_taps(float position, Py_ssize_t length, vfloat* weights) noexcept nogil:
    """Lagrange's weights for a patch at `position`, and where the first of them lies."""
    position = clipped(position + FRAME, 1, length + 2 * FRAME - SIDE - 3)
    cdef vfloat t = f_splat(position - <int>position), one = f_splat(1)
    cdef vfloat inner = t * (t - one) * f_splat(1 / 6.0), outer = (t + one) * (t - f_splat(2)) * f_splat(0.5)
    weights[0], weights[1] = inner * (f_splat(2) - t), outer * (t - one)
    weights[2], weights[3] = -outer * t, inner * (t + one)
    return <int>position - FRAME - 1


cdef inline always_inlined differences(
    const Level* level, const Patch* patch, Move move, Py_ssize_t x, vfloat* out
) noexcept nogil:
    """The moved source less the target, in each row of a patch, from its column x on."""
    cdef vfloat[4] across, down
    cdef vfloat rows[SIDE + 3]
    cdef Py_ssize_t pitch = level.pitch, k, y
    cdef int left = cubic_taps(patch.left + move.x, level.width, across)
    cdef const float* s = level.source + cubic_taps(patch.top + move.y, level.height, down) * pitch + left + x
    cdef const float* t = level.target + patch.top * pitch + patch.left + x
    for y in range(SIDE + 3):
        rows[y] = across[0] * at(s + y * pitch)
        for k in range(1, 4):
            rows[y] += across[k] * at(s + y * pitch + k)
    for y in range(SIDE):
        out[y] = -at(t + y * pitch)
        for k in range(4):
            out[y] += down[k] * rows[y + k]


cdef inline Fit fit(const Level* level, const Patch* patch, Move move) noexcept nogil:
    """The squared error about its mean, and the Gauss-Newton step."""
    cdef Py_ssize_t pitch = level.pitch, x, y
    cdef const float* t
    cdef vfloat total = f_splat(0), squares = total, pull_x = total, pull_y = total
    cdef vfloat[SIDE] d
    cdef float[4] sums
    for x from 0 <= x < SIDE by LANES:
        differences(level, patch, move, x, d)
        t = level.target + patch.top * pitch + patch.left + x
        for y in range(SIDE):
            total, squares = total + d[y], squares + d[y] * d[y]
            pull_x += d[y] * (at(t + y * pitch + 1) - at(t + y * pitch - 1))
            pull_y += d[y] * (at(t + (y + 1) * pitch) - at(t + (y - 1) * pitch))
    f_totals(total, squares, pull_x, pull_y, sums)
    cdef float x_pull = sums[2] - sums[0] * patch.slope.x, y_pull = sums[3] - sums[0] * patch.slope.y
    return Fit(
        sums[1] - sums[0] * sums[0] / AREA,
        Move(patch.xx * x_pull + patch.xy * y_pull, patch.xy * x_pull + patch.yy * y_pull),
    )


cdef void search(const Level* level, const Patch* patches, const Move* moves, int reach, Move* out) noexcept nogil:
    """Each patch takes the best of its own move and those `reach` patches away, and a step from there."""
    cdef Py_ssize_t columns = level.columns, row, column, k
    cdef const Patch* patch
    cdef Move[4] others
    cdef Move own, move
    cdef Fit best, found
    for row in range(level.rows):
        for column in range(columns):
            patch, own = &patches[row * columns + column], moves[row * columns + column]
            others[0] = moves[row * columns + max(column - reach, 0)]
            others[1] = moves[row * columns + min(column + reach, columns - 1)]
            others[2] = moves[max(row - reach, 0) * columns + column]
            others[3] = moves[min(row + reach, level.rows - 1) * columns + column]
            move, best = own, fit(level, patch, own)
            for k in range(4):
                if fabsf(others[k].x - own.x) + fabsf(others[k].y - own.y) > APART:
                    found = fit(level, patch, others[k])
                    if found.cost < best.cost:
                        move, best = others[k], found
            out[row * columns + column] = Move(
                move.x - clipped(best.step.x, -1, 1), move.y - clipped(best.step.y, -1, 1)
            )


cdef void densify(const Level* level, const Patch* patches, const Move* moves, float* sums, Grid out) noexcept nogil:
    """A pixel's move is the mean of its patches', each weighted by how well it explains that pixel."""
    cdef Py_ssize_t pitch = pitch_of(level.width), done = 0, first, row, k, x, y
    cdef vfloat one = f_splat(1), weight
    cdef vfloat[SIDE] d
    cdef float* line  # three rows: the weights, and the weighted x and y. `sums` is a ring of them
    for row in range(level.rows):
        for first in range(2):  # neighbours overlap, and a load must wait for a store that it only partly meets
            for k from row * level.columns + first <= k < (row + 1) * level.columns by 2:
                for x from 0 <= x < SIDE by LANES:
                    differences(level, &patches[k], moves[k], x, d)
                    for y in range(SIDE):
                        line = sums + ((patches[k].top + y) & (SIDE - 1)) * 3 * pitch + patches[k].left + x
                        weight = one / f_max(f_abs(d[y]), one)
                        add(line, weight)
                        add(line + pitch, weight * f_splat(moves[k].x))
                        add(line + 2 * pitch, weight * f_splat(moves[k].y))
        while done < (patches[(row + 1) * level.columns].top if row + 1 < level.rows else level.height):
            line = sums + (done & (SIDE - 1)) * 3 * pitch
            for x from 0 <= x < level.width by LANES:
                weight = one / at(line + x)
                f_store_upto(row_of(out, done) + x, at(line + pitch + x) * weight, level.width - x)
                f_store_upto(row_of(layer(out, 1), done) + x, at(line + 2 * pitch + x) * weight, level.width - x)
            memset(line, 0, 3 * pitch * sizeof(float))
            done += 1


cdef const float* framed(Grid plane, Py_ssize_t pitch, float* scratch, float* memory) noexcept nogil:
    """The plane, blurred. Gives its first sample."""
    cdef float* origin = memory + FRAME * pitch + FRAME
    cdef float* row = origin
    cdef Py_ssize_t k, y
    for y in range(plane.height):
        row = origin + y * pitch
        filter_row(plane, y, 1, False, scratch, row)
        for k in range(FRAME):
            (row - 1 - k)[0], row[plane.width + k] = row[0], row[plane.width - 1]
    for k in range(FRAME):
        memcpy(memory + k * pitch, origin - FRAME, pitch * sizeof(float))
        memcpy(memory + (FRAME + plane.height + k) * pitch, row - FRAME, pitch * sizeof(float))
    return origin


cdef inline Py_ssize_t room_for(Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    """The floats that `search_level` needs."""
    cdef Py_ssize_t patches = (height // STRIDE) * (width // STRIDE) * (sizeof(Patch) + 2 * sizeof(Move))
    return (3 * SIDE + 1 + 2 * (height + 2 * FRAME)) * pitch_of(width) + patches // sizeof(float)


cdef void search_level(Grid before, Grid after, Grid guess, float* rows, Grid flow) noexcept nogil:
    cdef Py_ssize_t height = before.height, width = before.width, pitch = pitch_of(width), row, k, x, y
    cdef Level level = Level(height, width, pitch, (height - 1) // STRIDE, (width - 1) // STRIDE, NULL, NULL)
    cdef Py_ssize_t count = level.rows * level.columns, area = (height + 2 * FRAME) * pitch
    cdef float* planes = rows + (3 * SIDE + 1) * pitch
    cdef Move* moves = <Move*>(planes + 2 * area)
    cdef Patch* patches = <Patch*>(moves + 2 * count)
    memset(rows, 0, (3 * SIDE + 1) * pitch * sizeof(float))
    level.target, level.source = framed(before, pitch, rows, planes), framed(after, pitch, rows, planes + area)
    for row in range(level.rows):
        for k in range(row * level.columns, (row + 1) * level.columns):
            patches[k] = patch_at(&level, row, k - row * level.columns)
            x, y = min((patches[k].left + SIDE // 2) // 2, guess.width - 1), (patches[k].top + SIDE // 2) // 2
            moves[k] = Move(2 * row_of(guess, y)[x], 2 * row_of(layer(guess, 1), y)[x])
    search(&level, patches, moves, 3, moves + count)
    search(&level, patches, moves + count, 1, moves)
    densify(&level, patches, moves, rows + pitch, flow)


cdef void search_from_coarse(Grid before, Grid after, float* coarser, float* rows, Grid flow) noexcept nogil:
    """`coarser` has room for four planes of each coarser level: both frames and their flow."""
    cdef float[2] still = [0, 0]
    cdef Grid halves = Grid(coarser, before.height // 2, before.width // 2), guess = Grid(still, 1, 1)
    if min(halves.height, halves.width) >= SIDE:
        guess = layer(halves, 2)
        halve(before, 1, halves)
        halve(after, 1, layer(halves, 1))
        search_from_coarse(halves, layer(halves, 1), layer(halves, 4).samples, rows, guess)
    search_level(before, after, guess, rows, flow)


def inverse_search(const float[:, ::1] previous, const float[:, ::1] current, float[:, :, ::1] out):
    cdef Grid before = grid_of(previous), after = grid_of(current), flow = first_of(out)
    cdef Py_ssize_t room = room_for(before.height, before.width)
    cdef float* rows = new_rows(0, room + 4 * before.height * before.width // 3)
    with nogil:
        search_from_coarse(before, after, rows + room, rows, flow)
    free_rows(rows)
