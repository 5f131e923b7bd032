"""What NIQSV+ finds black holes and stretched borders by."""

from libc.math cimport ceil

from .grids cimport at, free_rows, new_rows, pitch_of
from .planes cimport Plane, address, any_plane
from .simd cimport (
    LANES, always_inlined, f_abs, f_clip, f_first, f_if_less, f_load_upto, f_splat, f_store, f_total, vfloat,
)

cdef enum:
    EXACT_ROWS = 64  # single precision holds the sum of this many 16-bit Sobel responses exactly
    LEFT_QUOTA = 9
    RIGHT_QUOTA = 11
    TOO_NARROW = 10


cdef struct Levels:
    float black, white


cdef inline vfloat above_black(const char* row, Py_ssize_t x, Py_ssize_t width, Levels levels, int size) noexcept nogil:
    if not row:
        return f_splat(0)
    cdef vfloat value = f_load_upto(row + x * size, width - x, size) - f_splat(levels.black)
    return f_clip(value, f_splat(levels.white - levels.black))


cdef inline always_inlined find_steps(
    const Plane* grey, Py_ssize_t y, Levels levels, float* step, int size
) noexcept nogil:
    cdef const char* above = address(grey, y - 1, 0) if y > 0 else NULL
    cdef const char* below = address(grey, y + 1, 0) if y < grey.height - 1 else NULL
    cdef Py_ssize_t width = grey.width, x
    for x from 0 <= x < width by LANES:
        f_store(step + x, above_black(below, x, width, levels, size) - above_black(above, x, width, levels, size))


cdef void add_row(
    const Plane* grey, Py_ssize_t y, Levels levels, float* step, float* energy, float* change
) noexcept nogil:
    """`step` has zeros on both sides."""
    cdef vfloat left, centre, right, next_right, sobel, next_sobel
    cdef Py_ssize_t width = grey.width, x
    if grey.size == 1:
        find_steps(grey, y, levels, step, 1)
    elif grey.size == 2:
        find_steps(grey, y, levels, step, 2)
    else:
        find_steps(grey, y, levels, step, 4)
    for x from 0 <= x < width by LANES:
        left, centre, right, next_right = at(step + x - 1), at(step + x), at(step + x + 1), at(step + x + 2)
        sobel = f_abs(left + f_splat(2) * centre + right)
        next_sobel = f_abs(centre + f_splat(2) * right + next_right)
        f_store(energy + x, at(energy + x) + sobel)
        f_store(change + x, at(change + x) + f_abs(next_sobel - sobel))


def column_activity(
    samples, float black, float white, Py_ssize_t first_row, Py_ssize_t end_row, double[::1] energy, double[::1] change
):
    cdef Plane grey = any_plane(samples)
    cdef Py_ssize_t width = grey.width, pitch = pitch_of(width), x, y
    cdef float* rows = new_rows(3 * pitch, 0)
    with nogil:
        for x in range(width):
            energy[x] = change[x] = 0
        for y in range(first_row, end_row):
            add_row(&grey, y, Levels(black, white), rows, rows + pitch, rows + 2 * pitch)
            if (y + 1) % EXACT_ROWS == 0 or y == end_row - 1:
                for x in range(width):
                    energy[x] += rows[pitch + x]
                    change[x] += rows[2 * pitch + x]
                    rows[pitch + x] = rows[2 * pitch + x] = 0
        change[width - 1] = change[width - 2] if width > 1 else 0
    free_rows(rows)


cdef inline Py_ssize_t count_in_row(const char* row, Py_ssize_t width, float low, float high, int size) noexcept nogil:
    cdef vfloat counts = f_splat(0), one = f_splat(1), values, below
    cdef Py_ssize_t x
    for x from 0 <= x < width by LANES:
        values = f_load_upto(row + x * size, width - x, size)
        below = f_if_less(values, f_splat(high), one)
        counts += f_first(below - f_if_less(values, f_splat(low), below), width - x)
    return <Py_ssize_t>f_total(counts)


cdef inline Py_ssize_t count_bytes(const unsigned char* row, Py_ssize_t width, int low, int high) noexcept nogil:
    """In runs that a byte can count, which the compiler then takes a whole vector at a time."""
    cdef unsigned char count, first = low, more = high - 1 - low
    cdef Py_ssize_t total = 0, left, x
    for left in range(0, width - 191, 192):
        count = 0
        for x in range(192):
            count += <unsigned char>(row[left + x] - first) <= more
        total += count
    return total + count_in_row(<const char*>row + width // 192 * 192, width % 192, low, high, 1)


def count_within(samples, float low, float high):
    cdef Plane plane = any_plane(samples)
    cdef int first = <int>ceil(min(max(low, 0), 256)), end = <int>ceil(min(max(high, 0), 256))
    cdef Py_ssize_t total = 0, y
    with nogil:
        for y in range(plane.height):
            if plane.size == 2:
                total += count_in_row(address(&plane, y, 0), plane.width, low, high, 2)
            elif plane.size == 4:
                total += count_in_row(address(&plane, y, 0), plane.width, low, high, 4)
            elif first < end:
                total += count_bytes(<unsigned char*>address(&plane, y, 0), plane.width, first, end)
    return total


cdef struct Scan:
    Py_ssize_t flat, second, stop  # how many columns are flat; the second of them; the busy one that ends it, or -1
    double energy  # of the flat ones


cdef Scan scan(
    const double[::1] energy, const double[::1] change, double total, Py_ssize_t first, Py_ssize_t end, int quota
) noexcept:
    cdef Scan found = Scan(0, 0, -1, 0)
    cdef Py_ssize_t x
    for x in range(first, end):
        if 2 * len(change) * change[x] < total:
            found.flat += 1
            found.second = x if found.flat == 2 else found.second
            found.energy += energy[x]
        elif 2 * len(change) * change[x] > total and found.flat >= quota:
            found.stop = x
            break
    return found


def stretched_border(const double[::1] energy, const double[::1] change, Py_ssize_t reach):
    cdef Py_ssize_t width = len(change), first, x
    cdef double total = 0, beside = 0
    for x in range(width):
        total += change[x]
    cdef Scan found = scan(energy, change, total, 0, reach, LEFT_QUOTA)
    first = found.stop + 1 if found.stop + 1 < reach else -1
    if found.flat < TOO_NARROW:
        found = scan(energy, change, total, width - reach - 1, width, RIGHT_QUOTA)
        first = found.second - 1 - found.flat
    if found.flat <= TOO_NARROW:
        return 0, 0.0, 0.0
    if first >= 0:
        for x in range(first, first + found.flat):
            beside += energy[x]
    return found.flat, found.energy / found.flat, beside / found.flat
