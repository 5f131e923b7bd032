"""Dense inverse search. A patch is read a row, or half of one, at a time."""

from libc.math cimport fabsf
from libc.string cimport memcpy, memset

from .grids cimport MARGIN, Grid, add, at, filter_row, first_of, grid_of, halve, layer, pitch_of, row_of
from .primitives.sampling cimport f_totals, f_whole
from .simd cimport LANES, always_inlined, f_abs, f_max, f_splat, f_store, f_store_upto, vfloat

cdef enum:
    SIDE = 8
    STRIDE = 4
    AREA = SIDE * SIDE
    FRAME = 16  # of repeated samples around a level
    DAMPING = 4 * AREA  # as the sum of squares of a doubled gradient
    GROUP = 16  # patches whose trials are listed together
    TRIALS = 5 * GROUP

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


cdef struct Trials:
    # Moves to be tried. Listing them first lets vectors find their weights, and leaves the trying without a branch.
    int count
    int[TRIALS] patch, left, top  # `left` and `top` are where the first weights lie in the source
    float[TRIALS] x, y
    float across[4][TRIALS]
    float down[4][TRIALS]


cdef void describe_patches(const Level* level, Py_ssize_t row, float* scratch, Patch* out) noexcept nogil:
    """A row of them. They overlap, so their columns are summed first."""
    cdef Py_ssize_t pitch = level.pitch, top = min(row * STRIDE, level.height - SIDE), column, k, left, x, y
    cdef const float* t
    cdef vfloat[5] columns
    cdef vfloat gx, gy, zero = f_splat(0)
    cdef float[8] sums
    cdef float xx, xy, yy, scale
    cdef Move slope
    for x from 0 <= x < level.width by LANES:
        columns[0] = columns[1] = columns[2] = columns[3] = columns[4] = zero
        for y in range(SIDE):
            t = level.target + (top + y) * pitch + x
            gx, gy = at(t + 1) - at(t - 1), at(t + pitch) - at(t - pitch)
            columns[0], columns[1] = columns[0] + gx, columns[1] + gy
            columns[2], columns[3], columns[4] = columns[2] + gx * gx, columns[3] + gx * gy, columns[4] + gy * gy
        for k in range(5):
            f_store(scratch + k * pitch + x, columns[k])
    for column in range(level.columns):
        left = min(column * STRIDE, level.width - SIDE)
        for k in range(5):
            columns[k] = at(scratch + k * pitch + left)
            for x from LANES <= x < SIDE by LANES:
                columns[k] += at(scratch + k * pitch + left + x)
        f_totals(columns[0], columns[1], columns[2], columns[3], sums)
        f_totals(columns[4], zero, zero, zero, sums + 4)
        slope = Move(sums[0] / AREA, sums[1] / AREA)
        xx, yy = sums[2] - sums[0] * slope.x + DAMPING, sums[4] - sums[1] * slope.y + DAMPING
        xy = sums[3] - sums[0] * slope.y
        scale = 2 / (xx * yy - xy * xy)
        out[column] = Patch(left, top, slope, yy * scale, -xy * scale, xx * scale)


cdef inline float clipped(float value, float low, float high) noexcept nogil:
    value = value if value > low else low  # NaN too
    return value if value < high else high


cdef inline void offer(Trials* trials, const Patch* patches, Py_ssize_t k, Move move, bint wanted) noexcept nogil:
    cdef int i = trials.count
    trials.patch[i], trials.left[i], trials.top[i] = k, patches[k].left, patches[k].top
    trials.x[i], trials.y[i], trials.count = move.x, move.y, i + wanted


cdef void find_taps(const float* moves, int count, Py_ssize_t length, int* places, float* weights) noexcept nogil:
    """Lagrange's weights along one axis. The patches' places become those of the first weights."""
    cdef float[TRIALS] positions
    cdef float last = length + 2 * FRAME - SIDE - 3
    cdef vfloat t, inner, outer, one = f_splat(1)
    cdef int i
    for i in range(TRIALS if count > GROUP else GROUP):
        positions[i] = clipped(places[i] + moves[i] + FRAME, 1, last)
        places[i] = <int>positions[i] - FRAME - 1
    for i from 0 <= i < count by LANES:
        t = at(positions + i) - f_whole(at(positions + i))
        inner, outer = t * (t - one) * f_splat(1 / 6.0), (t + one) * (t - f_splat(2)) * f_splat(0.5)
        f_store(weights + i, inner * (f_splat(2) - t))
        f_store(weights + TRIALS + i, outer * (t - one))
        f_store(weights + 2 * TRIALS + i, -outer * t)
        f_store(weights + 3 * TRIALS + i, inner * (t + one))


cdef inline void weigh(const Level* level, Trials* trials) noexcept nogil:
    find_taps(trials.x, trials.count, level.width, trials.left, trials.across[0])
    find_taps(trials.y, trials.count, level.height, trials.top, trials.down[0])


cdef inline always_inlined differences(
    const Level* level, const Trials* trials, int i, const float* target, Py_ssize_t x, vfloat* out
) noexcept nogil:
    """The moved source less the target, in each row of a trial's patch, from its column x on."""
    cdef vfloat rows[SIDE + 3]
    cdef Py_ssize_t pitch = level.pitch, k, y
    cdef const float* s = level.source + trials.top[i] * pitch + trials.left[i] + x
    for y in range(SIDE + 3):
        rows[y] = f_splat(trials.across[0][i]) * at(s + y * pitch)
        for k in range(1, 4):
            rows[y] += f_splat(trials.across[k][i]) * at(s + y * pitch + k)
    for y in range(SIDE):
        out[y] = -at(target + y * pitch + x)
        for k in range(4):
            out[y] += f_splat(trials.down[k][i]) * rows[y + k]


cdef inline void fit(const Level* level, const Trials* trials, int i, const Patch* patch, float* sums) noexcept nogil:
    """The sums of the errors, of their squares, and of their products with the doubled gradient."""
    cdef Py_ssize_t pitch = level.pitch, x, y
    cdef const float* target = level.target + patch.top * pitch + patch.left
    cdef const float* t
    cdef vfloat total = f_splat(0), squares = total, pull_x = total, pull_y = total
    cdef vfloat[SIDE] d
    for x from 0 <= x < SIDE by LANES:
        differences(level, trials, i, target, x, d)
        for y in range(SIDE):
            t = target + y * pitch + x
            total, squares = total + d[y], squares + d[y] * d[y]
            pull_x += d[y] * (at(t + 1) - at(t - 1))
            pull_y += d[y] * (at(t + pitch) - at(t - pitch))
    f_totals(total, squares, pull_x, pull_y, sums)


cdef void take_best(const Level* level, const Patch* patches, Trials* trials, Move* out) noexcept nogil:
    """Each patch takes a Gauss-Newton step from its trial with the least squared error about the mean."""
    cdef float sums[TRIALS][4]
    cdef float[TRIALS] costs
    cdef int[GROUP] best
    cdef const Patch* patch
    cdef float x, y
    cdef int first = trials.patch[0], chosen = 0, i, k
    weigh(level, trials)
    for i in range(trials.count):
        fit(level, trials, i, &patches[trials.patch[i]], sums[i])
    for i in range(trials.count):
        costs[i] = sums[i][1] - sums[i][0] * sums[i][0] / AREA
        chosen += (i - chosen) * ((trials.patch[i] != trials.patch[chosen]) | (costs[i] < costs[chosen]))
        best[trials.patch[i] - first] = chosen
    for k in range(first, trials.patch[trials.count - 1] + 1):
        patch, i = &patches[k], best[k - first]
        x, y = sums[i][2] - sums[i][0] * patch.slope.x, sums[i][3] - sums[i][0] * patch.slope.y
        x, y = patch.xx * x + patch.xy * y, patch.xy * x + patch.yy * y
        out[k] = Move(trials.x[i] - clipped(x, -1, 1), trials.y[i] - clipped(y, -1, 1))


cdef inline bint are_apart(Move a, Move b) noexcept nogil:
    return fabsf(a.x - b.x) + fabsf(a.y - b.y) > APART


cdef void search(const Level* level, const Patch* patches, const Move* moves, int reach, Move* out) noexcept nogil:
    """Each patch tries its own move, and those `reach` patches away."""
    cdef Py_ssize_t columns = level.columns, row, first, column, k
    cdef const Move* own
    cdef Move[4] others
    cdef bint[4] apart
    cdef Trials trials
    memset(&trials, 0, sizeof(trials))
    for row in range(level.rows):
        own = moves + row * columns
        for first from 0 <= first < columns by GROUP:
            trials.count = 0
            for column in range(first, min(first + GROUP, columns)):
                others[0], others[1] = own[max(column - reach, 0)], own[min(column + reach, columns - 1)]
                others[2] = moves[max(row - reach, 0) * columns + column]
                others[3] = moves[min(row + reach, level.rows - 1) * columns + column]
                offer(&trials, patches + row * columns, column, own[column], True)
                for k in range(4):
                    apart[k] = are_apart(others[k], own[column])
                if apart[0] | apart[1] | apart[2] | apart[3]:
                    for k in range(4):
                        offer(&trials, patches + row * columns, column, others[k], apart[k])
            take_best(level, patches + row * columns, &trials, out + row * columns)


cdef void spread(const Level* level, const Patch* patches, Trials* trials, float* sums) noexcept nogil:
    """`sums` is a ring with three rows for each of the picture's: the weights, and the weighted x and y."""
    cdef Py_ssize_t pitch = level.pitch, top = patches[0].top, left, x, y
    cdef vfloat one = f_splat(1), weight, across, down
    cdef vfloat[SIDE] d
    cdef float* line
    cdef int i
    weigh(level, trials)
    for i in range(trials.count):
        left, across, down = patches[trials.patch[i]].left, f_splat(trials.x[i]), f_splat(trials.y[i])
        for x from 0 <= x < SIDE by LANES:
            differences(level, trials, i, level.target + top * pitch + left, x, d)
            for y in range(SIDE):
                line = sums + ((top + y) & (SIDE - 1)) * 3 * pitch + left + x
                weight = one / f_max(f_abs(d[y]), one)
                add(line, weight)
                add(line + pitch, weight * across)
                add(line + 2 * pitch, weight * down)


cdef void densify(const Level* level, const Patch* patches, const Move* moves, float* sums, Grid out) noexcept nogil:
    """A pixel's move is the mean of its patches', each weighted by how well it explains that pixel."""
    cdef Py_ssize_t pitch = level.pitch, columns = level.columns, done = 0, column, first, odd, row, x
    cdef vfloat weight
    cdef float* line
    cdef Trials trials
    memset(&trials, 0, sizeof(trials))
    for row in range(level.rows):
        for odd in range(2):  # neighbours overlap, and a load must wait for a store that it only partly meets
            for first from odd <= first < columns by 2 * GROUP:
                trials.count = 0
                for column in range(first, min(first + 2 * GROUP, columns), 2):
                    offer(&trials, patches + row * columns, column, moves[row * columns + column], True)
                spread(level, patches + row * columns, &trials, sums)
        while done < (patches[(row + 1) * columns].top if row + 1 < level.rows else level.height):
            line = sums + (done & (SIDE - 1)) * 3 * pitch
            for x from 0 <= x < level.width by LANES:
                weight = f_splat(1) / at(line + x)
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
    return (3 * SIDE + 2 * (height + 2 * FRAME)) * pitch_of(width) + patches // sizeof(float)


cdef void search_level(Grid before, Grid after, Grid guess, float* rows, Grid flow) noexcept nogil:
    cdef Py_ssize_t height = before.height, width = before.width, pitch = pitch_of(width), row, k, x, y
    cdef Level level = Level(height, width, pitch, (height - 1) // STRIDE, (width - 1) // STRIDE, NULL, NULL)
    cdef Py_ssize_t count = level.rows * level.columns, area = (height + 2 * FRAME) * pitch
    cdef float* planes = rows + 3 * SIDE * pitch
    cdef Move* moves = <Move*>(planes + 2 * area)
    cdef Patch* patches = <Patch*>(moves + 2 * count)
    memset(rows, 0, pitch * sizeof(float))
    level.target, level.source = framed(before, pitch, rows, planes), framed(after, pitch, rows, planes + area)
    for row in range(level.rows):
        describe_patches(&level, row, rows, patches + row * level.columns)
        for k in range(row * level.columns, (row + 1) * level.columns):
            x, y = min((patches[k].left + SIDE // 2) // 2, guess.width - 1), (patches[k].top + SIDE // 2) // 2
            moves[k] = Move(2 * row_of(guess, y)[x], 2 * row_of(layer(guess, 1), y)[x])
    search(&level, patches, moves, 3, moves + count)
    search(&level, patches, moves + count, 1, moves)
    memset(rows, 0, 3 * SIDE * pitch * sizeof(float))
    densify(&level, patches, moves, rows, flow)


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


def scratch_length(Py_ssize_t height, Py_ssize_t width):
    return 3 * MARGIN + room_for(height, width) + 4 * height * width // 3


def inverse_search(const float[:, ::1] previous, const float[:, ::1] current, float[::1] scratch, float[:, :, ::1] out):
    cdef Grid before = grid_of(previous), after = grid_of(current), flow = first_of(out)
    cdef float* rows = &scratch[2 * MARGIN] - <size_t>&scratch[0] // sizeof(float) % MARGIN  # aligned, after a margin
    with nogil:
        search_from_coarse(before, after, rows + room_for(before.height, before.width), rows, flow)
