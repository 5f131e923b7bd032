"""Elastic registration of polylines.

A curve is kept as its square-root velocities: one complex number a segment, scaled to norm 1. Registering two
is a dynamic program over their segments. Each lane runs a program of its own, for one pair and one start point.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free

from .exports cimport Curves, Exports, Registration
from .points cimport load_points
from .simd cimport (
    LANES, VECTOR_BYTES, f_clip, f_if_less, f_max, f_select_less, f_splat, f_sqrt, f_store_upto, vfloat,
)

cdef enum:
    LONGEST_STEP = 6
    MAX_STEPS = 23  # coprime pairs up to LONGEST_STEP
    BORDER = LONGEST_STEP  # unreachable nodes above and left of the grid, so that no step needs a test
    NODES = 4  # solved together, to share the loads of a step's description
    REFINEMENTS = 3  # of the rotation, each after a new warp
    MOST_STEPS = 15  # of a path


cdef struct Point:
    double x, y


cdef struct Step:
    # It matches `down` segments of one curve with `across` of the other. The pieces are where two segments overlap.
    int down, across, pieces
    int rows[2 * LONGEST_STEP]
    int columns[2 * LONGEST_STEP]
    int offsets[2 * LONGEST_STEP]
    float weights[2 * LONGEST_STEP]


cdef struct Grid:
    Py_ssize_t n, pitch
    int longest_step, n_steps
    Step steps[MAX_STEPS]
    vfloat* dots  # of segments i and j
    vfloat* best  # the greatest inner product of the first i and j segments
    vfloat* curves  # x and y of the first curves, then of the second


cdef struct Job:
    const Point* a
    const Point* b
    Py_ssize_t start  # b's first segment
    Point turn  # b's rotation
    double similarity


cdef inline double norm(double x, double y) noexcept nogil:
    return sqrt(x * x + y * y)


cdef Py_ssize_t anchor(const Point* points, const double* lengths, Py_ssize_t count) noexcept nogil:
    """The vertex farthest from the centroid: where a closed curve is cut open, wherever it was started."""
    cdef double x = 0, y = 0, total = 0, farthest = 0, distance
    cdef Py_ssize_t found = 0, i, j
    for i in range(count):
        j = i + 1 if i + 1 < count else 0
        x += lengths[i] * (points[i].x + points[j].x) / 2
        y += lengths[i] * (points[i].y + points[j].y) / 2
        total += lengths[i]
    for i in range(count):
        distance = norm(points[i].x - x / total, points[i].y - y / total)
        if distance > farthest * (1 + 1e-9):
            farthest, found = distance, i
    return found


cdef double to_velocities(
    const Point* points, Py_ssize_t count, bint closed, Py_ssize_t n, double* lengths, Point* out
) noexcept nogil:
    """Cut a polyline into n pieces of equal length, and return the length of their chords."""
    cdef Py_ssize_t segments = count if closed else count - 1, passed = 0, i, j, k
    cdef double total = 0, chords = 0, behind = 0, share, chord
    cdef Point here, before
    for i in range(segments):
        j = i + 1 if i + 1 < count else 0
        lengths[i] = norm(points[j].x - points[i].x, points[j].y - points[i].y)
        total += lengths[i]
    i = anchor(points, lengths, count) if closed and total > 0 else 0
    before = points[i]
    for k in range(n):
        while passed + 1 < segments and behind + lengths[i] < total * (k + 1) / n:
            behind += lengths[i]
            passed += 1
            i = i + 1 if i + 1 < count else 0
        j = i + 1 if i + 1 < count else 0
        share = (total * (k + 1) / n - behind) / lengths[i] if lengths[i] > 0 else 0
        here.x = points[i].x + share * (points[j].x - points[i].x)
        here.y = points[i].y + share * (points[j].y - points[i].y)
        chord = norm(here.x - before.x, here.y - before.y)
        share = 1 / sqrt(chord) if chord > 1e-12 * total else 0
        out[k] = Point((here.x - before.x) * share, (here.y - before.y) * share)
        chords += chord if share else 0
        before = here
    share = 1 / sqrt(chords) if chords > 0 else 0
    for k in range(n):
        out[k] = Point(out[k].x * share, out[k].y * share)
    return chords


cdef void list_steps(Grid* grid) noexcept nogil:
    cdef int down, across, reached, end
    cdef Step* step
    grid.n_steps = 0
    for down in range(1, grid.longest_step + 1):
        for across in range(1, grid.longest_step + 1):
            if down % 2 == across % 2 == 0 or down % 3 == across % 3 == 0 or down == across == 5:
                continue
            step = &grid.steps[grid.n_steps]
            grid.n_steps += 1
            step.down, step.across, step.pieces, reached = down, across, 0, 0
            while reached < down * across:  # in units of 1 / (down * across) of the step
                end = min((reached // across + 1) * across, (reached // down + 1) * down)
                step.rows[step.pieces] = reached // across - down
                step.columns[step.pieces] = reached // down - across
                step.offsets[step.pieces] = step.rows[step.pieces] * grid.pitch + step.columns[step.pieces]
                step.weights[step.pieces] = (end - reached) / sqrt(down * across)
                step.pieces += 1
                reached = end


cdef inline Point segment_of_b(const Job* job, Py_ssize_t j, Py_ssize_t n) noexcept nogil:
    return job.b[job.start + j if job.start + j < n else job.start + j - n]


cdef inline void add_product(Point* total, Point a, Point b, double weight) noexcept nogil:
    """a times the conjugate of b, whose angle turns b onto a."""
    total.x += weight * (a.x * b.x + a.y * b.y)
    total.y += weight * (a.y * b.x - a.x * b.y)


cdef inline Point direction(Point p) noexcept nogil:
    cdef double length = norm(p.x, p.y)
    return Point(p.x / length, p.y / length) if length > 0 else Point(1, 0)


cdef inline Point turned(Point p, Point turn) noexcept nogil:
    return Point(turn.x * p.x - turn.y * p.y, turn.x * p.y + turn.y * p.x)


cdef Job unwarped(const Point* a, const Point* b, Py_ssize_t start, Py_ssize_t n, bint rotation) noexcept nogil:
    """The pair as it lies, or as it is best turned. In double precision, so that equal curves get exactly 0."""
    cdef Job job = Job(a, b, start, Point(1, 0), 0)
    cdef Point product = Point(0, 0)
    cdef Py_ssize_t k
    for k in range(n):
        add_product(&product, a[k], segment_of_b(&job, k, n), 1)
    if rotation:
        job.turn = direction(product)
    job.similarity = job.turn.x * product.x + job.turn.y * product.y
    return job


cdef double squared_gap(const Job* job, Py_ssize_t n) noexcept nogil:
    """2 - 2 * similarity of an unwarped pair, without the cancellation."""
    cdef double total = 0
    cdef Point b
    cdef Py_ssize_t k
    for k in range(n):
        b = turned(segment_of_b(job, k, n), job.turn)
        total += (job.a[k].x - b.x) * (job.a[k].x - b.x) + (job.a[k].y - b.y) * (job.a[k].y - b.y)
    return total


cdef inline void solve_nodes(const Grid* grid, const vfloat* dots, vfloat* best) noexcept nogil:
    cdef vfloat greatest[NODES]
    cdef vfloat total[NODES]
    cdef vfloat weight
    cdef const Step* step
    cdef int k, piece, s
    for k in range(NODES):
        greatest[k] = f_splat(-INFINITY)
    for s in range(grid.n_steps):
        step = &grid.steps[s]
        for k in range(NODES):
            total[k] = best[k - step.down * grid.pitch - step.across]
        for piece in range(step.pieces):
            weight = f_splat(step.weights[piece])
            for k in range(NODES):
                total[k] += weight * dots[step.offsets[piece] + k]
        for k in range(NODES):
            greatest[k] = f_max(greatest[k], total[k])
    for k in range(NODES):
        best[k] = greatest[k]


cdef void solve_lanes(const Grid* grid) noexcept nogil:
    cdef Py_ssize_t n = grid.n, slope = grid.longest_step, first, last, i, j
    cdef vfloat* c = grid.curves
    for i in range(1, n + 1):
        for j in range(n):
            grid.dots[(i - 1) * grid.pitch + j] = c[i - 1] * c[2 * n + j] + c[n + i - 1] * c[3 * n + j]
        first = max((i + slope - 1) // slope, n - (n - i) * slope)  # other nodes lie on no whole path
        last = min(i * slope, n - (n - i + slope - 1) // slope)
        for j from first <= j <= last by NODES:
            solve_nodes(grid, grid.dots + i * grid.pitch + j, grid.best + i * grid.pitch + j)


cdef void solve(const Grid* grid, Job* jobs, Py_ssize_t count) noexcept nogil:
    """Set the similarity of up to LANES jobs to that under their best warps."""
    cdef Py_ssize_t n = grid.n, i, lane
    cdef float* lanes = <float*>grid.curves
    cdef Point b
    for lane in range(count):
        for i in range(n):
            b = turned(segment_of_b(&jobs[lane], i, n), jobs[lane].turn)
            lanes[i * LANES + lane], lanes[(n + i) * LANES + lane] = jobs[lane].a[i].x, jobs[lane].a[i].y
            lanes[(2 * n + i) * LANES + lane], lanes[(3 * n + i) * LANES + lane] = b.x, b.y
    solve_lanes(grid)
    for lane in range(count):
        jobs[lane].similarity = (<const float*>(grid.best + n * grid.pitch + n))[lane]


cdef void refit_turn(const Grid* grid, Job* job, Py_ssize_t lane) noexcept nogil:
    """Trace the warp that `solve` found, and turn the second curve as is best under it."""
    cdef const float* dots = <const float*>grid.dots + lane
    cdef const float* best = <const float*>grid.best + lane
    cdef Py_ssize_t i = grid.n, j = grid.n, chosen, node, piece, s
    cdef const Step* step
    cdef Point product = Point(0, 0), b
    cdef float total, greatest
    while i > 0 and j > 0:
        node, greatest = i * grid.pitch + j, -INFINITY
        chosen = 0
        for s in range(grid.n_steps):
            step = &grid.steps[s]
            total = best[(node - step.down * grid.pitch - step.across) * LANES]
            for piece in range(step.pieces):
                total += step.weights[piece] * dots[(node + step.offsets[piece]) * LANES]
            if total > greatest:
                greatest, chosen = total, s
        step = &grid.steps[chosen]
        for piece in range(step.pieces):
            b = segment_of_b(job, j + step.columns[piece], grid.n)
            add_product(&product, job.a[i + step.rows[piece]], b, step.weights[piece])
        i -= step.down
        j -= step.across
    job.turn = direction(product)


cdef void register_pairs(
    const Grid* grid, const Point* a, const Point* b, Py_ssize_t count, bint closed, bint rotation, double* gaps
) noexcept nogil:
    """The least squared distance between the unit velocities of each of up to LANES pairs."""
    cdef Py_ssize_t n = grid.n, starts = n if closed else 1, filled, first, k, pair
    cdef Job jobs[VECTOR_BYTES]
    cdef Job rigid[VECTOR_BYTES]
    cdef Job warped[VECTOR_BYTES]
    for first from 0 <= first < count * starts by LANES:
        filled = min(<Py_ssize_t>LANES, count * starts - first)
        for k in range(filled):
            pair = (first + k) // starts
            jobs[k] = unwarped(a + pair * n, b + pair * n, (first + k) % starts, n, rotation)
            if jobs[k].start == 0 or jobs[k].similarity > rigid[pair].similarity:
                rigid[pair] = jobs[k]
        solve(grid, jobs, filled)
        for k in range(filled):
            pair = (first + k) // starts
            if jobs[k].start == 0 or jobs[k].similarity > warped[pair].similarity:
                warped[pair] = jobs[k]
    if rotation:
        solve(grid, warped, count)
        for _ in range(REFINEMENTS):
            for pair in range(count):
                refit_turn(grid, &warped[pair], pair)
            solve(grid, warped, count)
    for pair in range(count):
        if warped[pair].similarity > rigid[pair].similarity + 2e-6:  # more than single precision's noise
            gaps[pair] = max(2 - 2 * warped[pair].similarity, 0)
        else:
            gaps[pair] = squared_gap(&rigid[pair], n)


cdef void* new_grid(Grid* grid, Py_ssize_t n, int longest_step, Py_ssize_t doubles) noexcept nogil:
    """Gives the memory to be freed, or NULL. There is room for so many doubles past the curves."""
    cdef Py_ssize_t pitch = n + BORDER + NODES, cells = (n + 1 + BORDER) * pitch, k
    cdef void* memory = calloc((2 * cells + 4 * n + 1) * VECTOR_BYTES + doubles * sizeof(double), 1)
    if not memory:
        return NULL
    cdef vfloat* aligned = <vfloat*>((<uintptr_t>memory // VECTOR_BYTES + 1) * VECTOR_BYTES)
    grid.n, grid.pitch, grid.longest_step = n, pitch, longest_step
    list_steps(grid)
    for k in range(cells):
        aligned[k] = f_splat(-INFINITY)
    grid.best = aligned + BORDER * pitch + BORDER
    grid.dots, grid.curves = grid.best + cells, aligned + 2 * cells
    grid.best[0] = f_splat(0)
    return memory


cdef bint measure_pairs(Curves a, Curves b, Registration options, double* out) noexcept nogil:
    cdef Grid grid
    cdef Py_ssize_t n = options.segments, count, first, k
    cdef void* memory = new_grid(&grid, n, options.longest_step, 4 * LANES * n + max(a.length, b.length))
    if not memory:
        return False
    cdef:
        Point* first_curves = <Point*>(grid.curves + 4 * n)
        Point* second_curves = first_curves + LANES * n
        double* scratch = <double*>(second_curves + LANES * n)
        const Point* points
        double sizes[2][VECTOR_BYTES]
        double gaps[VECTOR_BYTES]
        double one, other
    for first from 0 <= first < a.count by LANES:
        count = min(<Py_ssize_t>LANES, a.count - first)
        for k in range(count):
            points = <const Point*>a.points + (first + k) * a.length
            sizes[0][k] = to_velocities(points, a.length, options.closed, n, scratch, first_curves + k * n)
            points = <const Point*>b.points + (first + k) * b.length
            sizes[1][k] = to_velocities(points, b.length, options.closed, n, scratch, second_curves + k * n)
        register_pairs(&grid, first_curves, second_curves, count, options.closed, options.rotation, gaps)
        for k in range(count):
            one = sizes[0][k] > 0 if options.scale else sqrt(sizes[0][k])
            other = sizes[1][k] > 0 if options.scale else sqrt(sizes[1][k])
            out[first + k] = sqrt((one - other) * (one - other) + one * other * gaps[k])
    free(memory)
    return True


def elastic_distances(
    const double[:, :, ::1] a,
    const double[:, :, ::1] b,
    bint closed,
    bint scale,
    bint rotation,
    int n,
    int longest_step,
    double[::1] out,
):
    if not len(out):
        return
    cdef Curves first = Curves(&a[0, 0, 0], len(a), a.shape[1]), second = Curves(&b[0, 0, 0], len(b), b.shape[1])
    cdef bint done
    with nogil:
        done = measure_pairs(first, second, Registration(closed, scale, rotation, n, longest_step), &out[0])
    if not done:
        raise MemoryError


@cython.boundscheck(False)  # a function that returns a vector has no way to fail
cdef vfloat paths_to_velocities(const float[:, :, ::1] paths, Py_ssize_t first, vfloat* out) noexcept nogil:
    """`to_velocities` of a path in each lane. A chord has of each step the share that lies between its ends."""
    cdef Py_ssize_t n = paths.shape[0] - 1, count = paths.shape[1] - first, i, k
    cdef vfloat[MOST_STEPS] dx, dy, starts, lengths
    cdef vfloat[2] before, here
    cdef vfloat zero = f_splat(0), one = f_splat(1), total = zero, chords = zero, piece, part, x, y
    load_points(&paths[0, first, 0], count, before)
    for i in range(n):
        load_points(&paths[i + 1, first, 0], count, here)
        x, y, before[0], before[1] = here[0] - before[0], here[1] - before[1], here[0], here[1]
        starts[i], lengths[i] = total, f_sqrt(x * x + y * y)
        part = f_if_less(zero, lengths[i], one / lengths[i])
        dx[i], dy[i], total = x * part, y * part, total + lengths[i]
    piece = total / f_splat(n)
    for k in range(n):
        x = y = zero
        for i in range(n):
            part = f_splat(k) * piece - starts[i]
            part = f_clip(part + piece, lengths[i]) - f_clip(part, lengths[i])
            x, y = x + part * dx[i], y + part * dy[i]
        part = f_sqrt(x * x + y * y)
        chords, part = chords + part, f_if_less(zero, part, one / f_sqrt(part))
        out[k], out[n + k] = x * part, y * part
    part = f_if_less(zero, chords, one / f_sqrt(chords))
    for k in range(2 * n):
        out[k] *= part
    return chords


cdef vfloat register_paths(
    const Grid* grid, const float[:, :, ::1] a, const float[:, :, ::1] b, Py_ssize_t first
) noexcept nogil:
    """The distances of LANES pairs. As in `register_pairs`, a warp must gain more than single precision's noise."""
    cdef Py_ssize_t n = grid.n, k
    cdef vfloat* curves = grid.curves
    cdef vfloat one = f_sqrt(paths_to_velocities(a, first, curves))
    cdef vfloat other = f_sqrt(paths_to_velocities(b, first, curves + 2 * n))
    solve_lanes(grid)
    cdef vfloat rigid = f_splat(0), warped = f_splat(2) - f_splat(2) * grid.best[n * grid.pitch + n]
    for k in range(2 * n):
        rigid += (curves[k] - curves[2 * n + k]) * (curves[k] - curves[2 * n + k])
    cdef vfloat gap = f_select_less(warped + f_splat(4e-6), rigid, f_max(warped, f_splat(0)), rigid)
    return f_sqrt((one - other) * (one - other) + one * other * gap)


def path_distances(const float[:, :, ::1] a, const float[:, :, ::1] b, int longest_step, float[::1] out):
    cdef Grid grid
    cdef Py_ssize_t n = a.shape[0] - 1, first
    cdef void* memory
    with nogil:
        memory = new_grid(&grid, n, longest_step, 0)
        for first from 0 <= first < (out.shape[0] if memory else 0) by LANES:
            f_store_upto(&out[first], register_paths(&grid, a, b, first), out.shape[0] - first)
        free(memory)
    if not memory:
        raise MemoryError


def export(size_t exports):
    (<Exports*>exports).elastic_distances = measure_pairs
