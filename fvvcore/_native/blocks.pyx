"""Square blocks around points: where they stand out, matching them, and cutting them out."""

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport uint8_t, uint16_t

from .grids cimport Grid, filter_row, free_rows, grid_of, inside, new_rows, pad, pitch_of, row_of, smooth_row
from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport f_pair_sums
from .primitives.reals cimport d_load, d_splat, r_load_floats, vdouble
from .simd cimport (
    LANES, always_inlined, f_abs, f_any_greater, f_first, f_load, f_load_upto, f_splat, f_store, f_store_upto, f_total,
    sample_t, v_store, vector, vfloat,
)

cdef enum:
    TILE = 3  # places tried at a time along each axis, which share their loads


cdef struct Point:
    Py_ssize_t x, y


cdef struct Search:
    Plane source, target
    Py_ssize_t side, radius
    Py_ssize_t span  # the window's side
    Py_ssize_t stride  # of block and window
    Py_ssize_t tried  # the places in a row, rounded up to whole tiles
    double per_pixel, floor, inertia
    float* block  # less its mean, with zeros to its right, and TILE - 1 rows of them above and below
    float* window  # less the same mean
    double* sums  # down each column of the window, over one block's height
    double* squares
    double* running  # two rows
    double* correlations  # of a row of places, each as its signed square, since few need the root
    vfloat* products  # of each place in a row of tiles


cdef inline vfloat at(const float* row, Py_ssize_t x) noexcept nogil:
    return f_load(row + x, sizeof(float))


cdef void halve(Plane plane, Grid out, float* sums) noexcept nogil:
    """The means of 2x2 samples. An odd side repeats its edge."""
    cdef Py_ssize_t width = plane.width, x, y
    cdef const char* upper
    cdef const char* lower
    for y in range(out.height):
        upper, lower = address(&plane, 2 * y, 0), address(&plane, min(2 * y + 1, plane.height - 1), 0)
        for x from 0 <= x < width by LANES:
            f_store(sums + x, f_load_upto(upper + x * plane.size, width - x, plane.size)
                    + f_load_upto(lower + x * plane.size, width - x, plane.size))
        sums[width] = sums[width - 1]
        for x from 0 <= x < out.width by LANES:
            f_store_upto(row_of(out, y) + x, f_pair_sums(at(sums, 2 * x), at(sums, 2 * x + LANES)) * f_splat(0.25),
                         out.width - x)


cdef inline Plane as_plane(Grid grid) noexcept nogil:
    return Plane(<char*>grid.samples, grid.height, grid.width, grid.width * sizeof(float), sizeof(float), sizeof(float))


def coarse_levels(plane, float[:, ::1] half, float[:, ::1] eighth):
    cdef:
        Plane whole = any_plane(plane)
        Grid first = grid_of(half), last = grid_of(eighth)
        Py_ssize_t height = (first.height + 1) // 2, width = (first.width + 1) // 2, pitch = pitch_of(whole.width), y
        float* scratch = new_rows(pitch, 2 * height * width)
        Grid quarter = Grid(scratch + pitch, height, width)
        Grid smoothed = Grid(quarter.samples + height * width, height, width)
    with nogil:
        halve(whole, first, scratch)
        halve(as_plane(first), quarter, scratch)
        for y in range(height):
            filter_row(quarter, y, 1, False, scratch, row_of(smoothed, y))
        halve(as_plane(smoothed), last, scratch)
    free_rows(scratch)


def cell_peaks(const float[:, ::1] plane, Py_ssize_t[:, :, ::1] out):
    cdef:
        Py_ssize_t rows = out.shape[0], columns = out.shape[1], row, column, x, y
        Py_ssize_t height = plane.shape[0] // rows, width = plane.shape[1] // columns, top, left, start
        const float* line
        float best
    with nogil:
        for row in range(rows):
            for column in range(columns):
                top, left = plane.shape[0] % rows // 2 + row * height, plane.shape[1] % columns // 2 + column * width
                best, out[row, column, 0], out[row, column, 1] = plane[top, left], left, top
                for y in range(top, top + height):
                    line = &plane[y, 0]
                    for start from left <= start < left + width by LANES:
                        if start + LANES <= plane.shape[1] and not f_any_greater(at(line, start), f_splat(best)):
                            continue
                        for x in range(start, min(start + LANES, left + width)):
                            if line[x] > best:
                                best, out[row, column, 0], out[row, column, 1] = line[x], x, y


def blob_strength(const float[:, ::1] plane, float[:, ::1] out):
    cdef Grid given = grid_of(plane)
    cdef Py_ssize_t width = given.width, last = given.height - 1, pitch = pitch_of(width), x, y
    cdef float* rows = new_rows(4 * pitch, 0)  # a ring of three smoothed lines, and scratch
    cdef const float* above
    cdef const float* line
    cdef const float* below
    cdef vfloat twice, xx, xy, yy
    with nogil:
        for y in range(-1, last + 1):
            if y < last:
                smooth_row(given, y + 1, rows + 3 * pitch, rows + (y + 1) % 3 * pitch)
                pad(rows + (y + 1) % 3 * pitch, width, 1, False)
            if y < 0:
                continue
            above, line = rows + max(y - 1, 0) % 3 * pitch, rows + y % 3 * pitch
            below = rows + min(y + 1, last) % 3 * pitch
            for x from 0 <= x < width by LANES:
                twice = at(line, x) + at(line, x)
                xx, yy = at(line, x - 1) + at(line, x + 1) - twice, at(above, x) + at(below, x) - twice
                xy = (at(below, x + 1) + at(above, x - 1) - at(below, x - 1) - at(above, x + 1)) * f_splat(0.25)
                f_store_upto(&out[y, x], f_abs(xx * yy - xy * xy), width - x)
    free_rows(rows)


cdef inline float sample_at(const char* row, Py_ssize_t x, int size) noexcept nogil:
    return (<const uint8_t*>row)[x] if size == 1 else (<const uint16_t*>row)[x] if size == 2 else (<const float*>row)[x]


cdef inline always_inlined cut_samples(const Plane* plane, int size, Py_ssize_t left, Py_ssize_t top, Py_ssize_t side,
                                       float offset, float* out, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t bottom = plane.height - 1, right = plane.width - 1, pitch = plane.pitch, x = 0, y
    cdef const char* column
    while x < side:
        column = address(plane, 0, min(max(left + x, 0), right))
        if left + x < 0 or left + x >= right:
            for y in range(side):
                f_store(out + y * stride + x,
                        f_splat(sample_at(column + min(max(top + y, 0), bottom) * pitch, 0, size) - offset))
            x += LANES if left + x >= right else min(<Py_ssize_t>LANES, -(left + x))
        elif left + x + LANES <= right + 1 and 0 <= top <= bottom + 1 - side:
            for y in range(side):
                f_store(out + y * stride + x, f_load(column + (top + y) * pitch, size) - f_splat(offset))
            x += LANES
        elif left + x + LANES <= right + 1:
            for y in range(side):
                f_store(out + y * stride + x,
                        f_load(column + min(max(top + y, 0), bottom) * pitch, size) - f_splat(offset))
            x += LANES
        elif x >= LANES and left + x >= LANES:
            x = right + 1 - LANES - left  # back to the last whole vector
        else:
            for y in range(side):
                out[y * stride + x] = sample_at(column + min(max(top + y, 0), bottom) * pitch, 0, size) - offset
            x += 1


cdef void cut(const Plane* plane, Py_ssize_t left, Py_ssize_t top, Py_ssize_t side, float offset, float* out,
              Py_ssize_t stride) noexcept nogil:
    """A square of samples less `offset`, column by column, with zeros to its right."""
    cdef Py_ssize_t last = side // LANES * LANES, y
    if plane.size == 1:
        cut_samples(plane, 1, left, top, side, offset, out, stride)
    elif plane.size == 2:
        cut_samples(plane, 2, left, top, side, offset, out, stride)
    else:
        cut_samples(plane, 4, left, top, side, offset, out, stride)
    for y in range(side):
        f_store(out + y * stride + last, f_first(at(out + y * stride, last), side - last))
        f_store(out + y * stride + last + LANES, f_splat(0))


cdef double centre(const Search* s, float* mean) noexcept nogil:
    """Take the block's mean from it, which spares single precision. Gives its variance."""
    cdef Py_ssize_t side = s.side, x, y
    cdef vfloat total = f_splat(0), energy = f_splat(0), part, level, centred
    cdef float* row
    for y in range(side):
        row, part = s.block + y * s.stride, f_splat(0)
        for x from 0 <= x < side by LANES:
            part += at(row, x)
        total += part
    mean[0] = f_total(total) * s.per_pixel
    for x from 0 <= x < side by LANES:
        row, level, part = s.block + x, f_first(f_splat(mean[0]), side - x), f_splat(0)
        for y in range(side):
            centred = at(row, y * s.stride) - level
            f_store(row + y * s.stride, centred)
            part += centred * centred
        energy += part
    return f_total(energy) * s.per_pixel


cdef inline vdouble doubles(const float* samples) noexcept nogil:
    return <vdouble>r_load_floats(samples, sizeof(double))


cdef void sum_columns(const Search* s, Py_ssize_t top) noexcept nogil:
    """For the places in one row. After the first, the sums are moved down from the row before."""
    cdef Py_ssize_t side = s.side, stride = s.stride, x, y
    cdef const float* window = s.window
    cdef double* sums = s.sums
    cdef double* squares = s.squares
    cdef vdouble total, energy, new, old
    for x from 0 <= x < s.span by LANES // 2:
        if top == 0:
            total = energy = d_splat(0)
            for y in range(side):
                new = doubles(window + y * stride + x)
                total += new
                energy += new * new
        else:
            new, old = doubles(window + (top - 1 + side) * stride + x), doubles(window + (top - 1) * stride + x)
            total, energy = d_load(sums + x) + (new - old), d_load(squares + x) + (new - old) * (new + old)
        v_store(sums + x, <vector>total)
        v_store(squares + x, <vector>energy)


cdef inline void multiply_tile(const Search* s, const float* corner, vfloat* out) noexcept nogil:
    cdef vfloat products[TILE][TILE]
    cdef Py_ssize_t side = s.side, stride = s.stride, i, j, x, y
    for i in range(TILE):
        for j in range(TILE):
            products[i][j] = f_splat(0)
    for x from 0 <= x < side by LANES:
        for y in range(side + TILE - 1):
            for i in range(TILE):
                for j in range(TILE):
                    products[i][j] += at(s.block + (y - i) * stride, x) * at(corner + y * stride, x + j)
    for i in range(TILE):
        for j in range(TILE):
            out[i * s.tried + j] = products[i][j]


cdef const float* multiply(const Search* s, Py_ssize_t top) noexcept nogil:
    """The block's inner product with each place in TILE rows."""
    cdef vfloat* products = s.products
    cdef Py_ssize_t count = TILE * s.tried, lanes = LANES, k
    for k from 0 <= k < s.tried by TILE:
        multiply_tile(s, s.window + top * s.stride + k, products + k)
    while lanes > 1:
        lanes, count = lanes // 2, (count + 1) // 2
        for k in range(count):
            products[k] = f_pair_sums(products[2 * k], products[2 * k + 1])
    return <const float*>products


cdef inline double signed_square(double x) noexcept nogil:
    return x * fabs(x)


cdef void correlate(const Search* s, const float* products, double variance) noexcept nogil:
    """The places in one row, whose sums across the window are differences of running ones."""
    cdef double* sums = s.running
    cdef double* squares = s.running + s.stride
    cdef double* out = s.correlations
    cdef double per_pixel = s.per_pixel, floor = s.floor, total = 0, energy = 0
    cdef Py_ssize_t side = s.side, x
    for x in range(s.span):
        total += s.sums[x]
        energy += s.squares[x]
        sums[x + 1], squares[x + 1] = total, energy
    for x in range(2 * s.radius + 1):
        total, energy = sums[x + side] - sums[x], squares[x + side] - squares[x]
        out[x] = signed_square(products[x] * per_pixel + floor) / (
            (variance + floor) * (max((energy - total * total * per_pixel) * per_pixel, 0) + floor)
        )


cdef double best_place(const Search* s, double variance, Point* place) noexcept nogil:
    """Move `place` to the best match, and give its correlation."""
    cdef double best = -INFINITY, bar = -INFINITY, correlation = 0, square, found, toll
    cdef Py_ssize_t x0 = place.x, y0 = place.y, radius = s.radius, dx, dy
    cdef const float* products = NULL
    for dy in range(-radius, radius + 1):
        products = products + s.tried if (dy + radius) % TILE else multiply(s, dy + radius)
        sum_columns(s, dy + radius)
        correlate(s, products, variance)
        for dx in range(-radius, radius + 1):
            square = s.correlations[dx + radius]
            if square > bar:
                found, toll = copysign(sqrt(fabs(square)), square), s.inertia * (max(dx, -dx) + max(dy, -dy))
                if found - toll > best:
                    best, correlation, place.x, place.y = found - toll, found, x0 + dx, y0 + dy
                    bar = signed_square(best)
    return correlation


def are_within(const Py_ssize_t[:, ::1] points, Py_ssize_t bound):
    """NumPy's minimum and maximum take several times as long to call."""
    cdef Py_ssize_t k
    for k in range(points.shape[0]):
        if not (-bound < points[k, 0] < bound and -bound < points[k, 1] < bound):
            return False
    return True


cdef double match(const Search* s, Point point, Point* place) noexcept nogil:
    cdef Py_ssize_t reach = s.side // 2 + s.radius
    cdef float mean
    cut(&s.source, point.x - s.side // 2, point.y - s.side // 2, s.side, 0, s.block, s.stride)
    cdef double variance = centre(s, &mean)
    cut(&s.target, place.x - reach, place.y - reach, s.span, mean, s.window, s.stride)
    return best_place(s, variance, place)


cdef Search new_search(source, target, Py_ssize_t side, Py_ssize_t radius, double floor, double inertia) except *:
    cdef:
        Plane first = any_plane(source), second = any_plane(target)
        Py_ssize_t span = side + 2 * radius, tried = (2 * radius // TILE + 1) * TILE
        Py_ssize_t stride = pitch_of(span), rows = side + span + 3 * (TILE - 1)
        float* memory = new_rows((rows + 10) * stride + (TILE * tried + 1) * LANES, 0)
        double* sums = <double*>(memory + rows * stride)
    return Search(
        first, second, side, radius, span, stride, tried, 1.0 / (side * side), floor, inertia,
        memory + (TILE - 1) * stride, memory + (side + 2 * (TILE - 1)) * stride, sums, sums + stride, sums + 2 * stride,
        sums + 4 * stride, <vfloat*>(sums + 5 * stride),
    )


cdef void free_search(const Search* s) noexcept:
    free_rows(s.block - (TILE - 1) * s.stride)


def match_blocks(
    source, target, const Py_ssize_t[:, ::1] points, Py_ssize_t side, Py_ssize_t radius, double floor, double inertia,
    Py_ssize_t[:, ::1] places, double[::1] correlations,
):
    """`places` holds the guesses, and gets the matches."""
    cdef Search s = new_search(source, target, side, radius, floor, inertia)
    cdef Py_ssize_t k
    with nogil:
        for k in range(points.shape[0]):
            correlations[k] = match(&s, Point(points[k, 0], points[k, 1]), <Point*>&places[k, 0])
    free_search(&s)


cdef double refine(const Search* s, int halvings, Point point, Point* shift) noexcept nogil:
    """At a level of the pyramids. The point and its shift are in pixels of the whole picture."""
    cdef Point start = Point(point.x >> halvings, point.y >> halvings)
    cdef Point place = Point(start.x + (shift.x >> halvings), start.y + (shift.y >> halvings))
    cdef double correlation = match(s, start, &place)
    shift[0] = Point((place.x - start.x) * (1 << halvings), (place.y - start.y) * (1 << halvings))
    return correlation


cdef Point median_around(const Point* shifts, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t k) noexcept nogil:
    cdef Point ordered[9]
    cdef Point new, old
    cdef Py_ssize_t i, j
    for i in range(9):
        new = shifts[inside(k // columns + i // 3 - 1, rows, True) * columns
                     + inside(k % columns + i % 3 - 1, columns, True)]
        for j in range(i):
            old = ordered[j]
            ordered[j], new = Point(min(old.x, new.x), min(old.y, new.y)), Point(max(old.x, new.x), max(old.y, new.y))
        ordered[i] = new
    return ordered[4]


cdef void follow(const Search* levels, const Point* grid, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t sharing,
                 Point* shifts, Point* found, double* correlations) noexcept nogil:
    cdef Py_ssize_t row, column, k
    cdef Point shift
    cdef double correlation
    for row in range(rows):
        for column in range(columns):
            k = row * columns + column
            if row % sharing or column % sharing:
                found[k] = found[k - row % sharing * columns - column % sharing]
            else:
                found[k] = Point(0, 0)
                refine(&levels[2], 3, grid[k], &found[k])
            shifts[k] = found[k]
            refine(&levels[1], 1, grid[k], &shifts[k])
            correlations[k] = refine(&levels[0], 0, grid[k], &shifts[k])
    for k in range(rows * columns):
        shift, found[k] = median_around(shifts, rows, columns, k), shifts[k]
        if shift.x != shifts[k].x or shift.y != shifts[k].y:
            correlation = refine(&levels[0], 0, grid[k], &shift)
            if correlation > correlations[k]:
                found[k], correlations[k] = shift, correlation
        found[k] = Point(grid[k].x + found[k].x, grid[k].y + found[k].y)


def partners(
    list levels, const Py_ssize_t[:, :, ::1] grid, Py_ssize_t sharing, double floor, double inertia,
    Py_ssize_t[:, :, ::1] places, double[::1] correlations,
):
    """A level is a source, a target, a side and a radius. `places` has room for the shifts, and then for the result."""
    cdef Search searches[3]
    cdef int made = 0, k
    try:
        for source, target, side, radius in levels:
            searches[made] = new_search(source, target, side, radius, floor, inertia)
            made += 1
        with nogil:
            follow(searches, <const Point*>&grid[0, 0, 0], grid.shape[0], grid.shape[1], sharing,
                   <Point*>&places[0, 0, 0], <Point*>&places[1, 0, 0], &correlations[0])
    finally:
        for k in range(made):
            free_search(&searches[k])


def halved_blocks(
    const sample_t[:, :] plane, const Py_ssize_t[:, ::1] points, int down, int across, float gain,
    float[:, :, :] blocks,
):
    """`down` and `across` are the logarithms of the subsampling. Each block is contiguous."""
    cdef:
        Py_ssize_t side = blocks.shape[1], bottom = plane.shape[0] - 1, right = plane.shape[1] - 1, k, left, top, x, y
        Py_ssize_t reach = (side + LANES - 1) // LANES * LANES * 2  # the pixels that whole vectors read
        float* upright = new_rows(pitch_of(reach), 0)  # the sums of two rows
        const sample_t* upper
        const sample_t* lower
        float* out
        bint within
        vfloat sums
    with nogil:
        for k in range(points.shape[0]):
            left, top = points[k, 0] - side, points[k, 1] - side
            within = across < 2 and 0 <= left and (left + reach) >> across <= right
            for y in range(side):
                upper = &plane[min(max(top + 2 * y, 0) >> down, bottom), 0]
                lower = &plane[min(max(top + 2 * y + 1, 0) >> down, bottom), 0]
                out = &blocks[k, y, 0]
                if not within:
                    add_rows(upper, lower, left, right, across, 2 * side, upright)
                for x from 0 <= x < side by LANES:
                    if not within:
                        sums = f_pair_sums(at(upright, 2 * x), at(upright, 2 * x + LANES))
                    elif across:
                        sums = column_sums(upper, lower, left // 2 + x) + column_sums(upper, lower, (left + 1) // 2 + x)
                    else:
                        sums = f_pair_sums(column_sums(upper, lower, left + 2 * x),
                                           column_sums(upper, lower, left + 2 * x + LANES))
                    f_store_upto(out + x, sums * f_splat(gain / 4), (side - y) * side - x)  # the next row comes later
    free_rows(upright)


cdef inline vfloat column_sums(const sample_t* upper, const sample_t* lower, Py_ssize_t x) noexcept nogil:
    return f_load(upper + x, sizeof(sample_t)) + f_load(lower + x, sizeof(sample_t))


cdef inline void add_rows(const sample_t* upper, const sample_t* lower, Py_ssize_t left, Py_ssize_t right, int across,
                          Py_ssize_t count, float* out) noexcept nogil:
    cdef Py_ssize_t column, x
    for x in range(count):
        column = min(max(left + x, 0) >> across, right)
        out[x] = upper[column] + lower[column]
