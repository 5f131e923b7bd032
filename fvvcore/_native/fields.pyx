"""Chosen fields of delimited text, with numbers parsed on the way.

The text is `bytes`, which end in a NUL, so a loop over digits or blanks needs no bound.
"""

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

cdef enum:  # as fvvcore.fields.Kind
    WHOLE = 0
    POINT = 1
    COMMA = 2
    DOUBTFUL = 4  # the factor from POINT and COMMA to their doubtful kinds
    TEXT = 16
    SAME_TEXT = 32
    EMPTY = 64

cdef enum:
    EXACT_POWERS = 22  # the powers of ten that a double holds
    MOST_DIGITS = 19  # that 64 bits hold

ctypedef const uint8_t* cursor

cdef double[EXACT_POWERS + 1] POWERS = [float(10**power) for power in range(EXACT_POWERS + 1)]


cdef struct Span:
    cursor start, stop


cdef struct Cell:
    Span span
    double value
    uint8_t kind


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == c' ' or byte == c'\t' or byte == c'\r'


cdef inline Span trimmed(cursor start, cursor stop) noexcept nogil:
    while start < stop and is_blank(start[0]):
        start += 1
    while start < stop and is_blank((stop - 1)[0]):
        stop -= 1
    return Span(start, stop)


cdef inline Span unquoted(Span field) noexcept nogil:
    if field.stop - field.start >= 2 and field.start[0] == c'"' and (field.stop - 1)[0] == c'"':
        return trimmed(field.start + 1, field.stop - 1)
    return field


cdef inline cursor past_quotes(cursor at, cursor end, int32_t* line) noexcept nogil:
    """From an opening quote to just after the closing one; NULL if there is none."""
    while at < end and at[0] == c'"':  # a doubled quote closes, and opens again
        at += 1
        while at < end and at[0] != c'"':
            line[0] += at[0] == c'\r' or (at[0] == c'\n' and (at - 1)[0] != c'\r')
            at += 1
        if at == end:
            return NULL
        at += 1
    return at


cdef inline bint is_missing(Span field) noexcept nogil:
    cdef cursor at = field.start
    if field.stop - at == 3:
        return at[0] | 32 == c'n' and at[1] | 32 == c'a' and at[2] | 32 == c'n'
    return field.stop == at or (field.stop == at + 1 and at[0] == c'.')


cdef inline cursor past_digits(cursor at, uint64_t* number) noexcept nogil:
    cdef uint64_t digits = number[0], digit = at[0] - <uint64_t>c'0'
    while digit < 10:
        digits = 10 * digits + digit
        at += 1
        digit = at[0] - <uint64_t>c'0'
    number[0] = digits
    return at


cdef Py_ssize_t leading_zeros(cursor at, cursor stop) noexcept nogil:
    cdef Py_ssize_t count = 0
    while at < stop and at[0] <= c'0':  # either decimal mark comes before the digits
        count += at[0] == c'0'
        at += 1
    return count


cdef inline cursor past_number(cursor at, bint decimal_comma, Cell* cell) noexcept nogil:
    """Sets the cell's value and kind; NULL if no number starts here."""
    cdef:
        bint negative = at[0] == c'-'
        cursor first = at + (negative or at[0] == c'+'), mark, sign
        uint64_t digits = 0, exponent = 0
        Py_ssize_t power = 0, count
    at = mark = past_digits(first, &digits)
    cell.kind = WHOLE
    if at[0] == c'.' or (at[0] == c',' and decimal_comma):
        at = past_digits(mark + 1, &digits)
        power = mark + 1 - at
        cell.kind = POINT if mark[0] == c'.' else COMMA
    count = mark - first - power
    if not count or (count > MOST_DIGITS and count - leading_zeros(first, at) > MOST_DIGITS):
        return NULL
    if at[0] | 32 == c'e':
        sign = at + 1
        first = sign + (sign[0] == c'-' or sign[0] == c'+')
        at = past_digits(first, &exponent)
        if not 1 <= at - first <= 3:
            return NULL
        power += -<Py_ssize_t>exponent if sign[0] == c'-' else <Py_ssize_t>exponent
    elif power == -3 and 1 <= mark - first <= 3 and first[0] != c'0':
        cell.kind *= DOUBTFUL
    if not -EXACT_POWERS <= power <= EXACT_POWERS:
        return NULL
    cell.value = digits * POWERS[power] if power >= 0 else digits / POWERS[-power]
    if negative:
        cell.value = -cell.value
    return at


cdef inline void classify(Cell* cell, bint numeric, uint8_t separator) noexcept nogil:
    """What is not a bare number."""
    cdef Span inner = unquoted(cell.span)
    cdef bint decimal_comma = separator != c',' or inner.start > cell.span.start
    if numeric and is_missing(inner):
        cell.kind, cell.value = EMPTY, NAN
    elif not numeric or past_number(inner.start, decimal_comma, cell) != inner.stop:
        cell.kind, cell.value = TEXT, NAN


cdef struct Columns:
    const int32_t* slots
    Py_ssize_t wanted, numbers, rows
    double* values
    uint8_t* kinds
    int32_t* spans


cdef inline cursor past_decimals(
    cursor base, cursor at, uint8_t separator, const Columns* columns, Py_ssize_t row, Py_ssize_t* taken
) noexcept nogil:
    """A row's first fields, while they are like 12 or 12.5, as most are. It stops at a field or a line feed."""
    cdef Py_ssize_t index = 0, cell, places
    cdef uint64_t digits
    cdef cursor mark, stop
    cdef uint8_t kind
    while index < columns.wanted and <size_t>columns.slots[index] < <size_t>columns.numbers:
        digits, places, kind = 0, 0, WHOLE
        stop = mark = past_digits(at, &digits)
        if mark[0] == c'.':
            stop = past_digits(mark + 1, &digits)
            places = stop - mark - 1
            kind = POINT * DOUBTFUL if places == 3 and mark - at <= 3 and at[0] != c'0' else POINT
        if mark == at or stop - at >= MOST_DIGITS or (stop[0] != separator and stop[0] != c'\n'):
            break
        cell = columns.slots[index] * columns.rows + row
        columns.values[cell], columns.kinds[cell] = <int64_t>digits / POWERS[places], kind
        columns.spans[2 * cell], columns.spans[2 * cell + 1] = at - base, stop - base
        index += 1
        if stop[0] != separator:
            at = stop
            break
        at = stop + 1
    taken[0] = index
    return at


def scan_fields(
    bytes text, Py_ssize_t start, uint8_t separator, bint final, const int32_t[::1] slots, double[:, ::1] values,
    uint8_t[:, ::1] kinds, int32_t[:, :, ::1] spans, int32_t[::1] widths, int32_t[::1] lines,
):
    """Field i goes to `slots[i]`, or nowhere for -1. Returns the rows filled, where it stopped, and the lines read."""
    cdef:
        cursor base = text, end = base + len(text), record = base + start, at, first
        Py_ssize_t row = 0, index, slot, width, length, numbers = values.shape[0], wanted = slots.shape[0]
        int32_t line = 0, last_line
        bint words = separator == c' ', ended
        uint8_t[256] stops
        Cell cell
        Span inner
        int32_t* span
        Columns columns = Columns(&slots[0], wanted, numbers, kinds.shape[1], NULL, &kinds[0, 0], &spans[0, 0, 0])
    if numbers:
        columns.values = &values[0, 0]
    for index in range(256):
        stops[index] = index in (separator, c'\n', c'\r') or (words and is_blank(index))
    with nogil:
        while record < end and row < widths.shape[0]:
            at = past_decimals(base, record, separator, &columns, row, &width)
            index, last_line, ended = width, line, at[0] == c'\n'
            while not ended or index < wanted:  # a short row goes on with empty fields
                slot = slots[index] if index < wanted else -1
                index += 1
                while at[0] == c' ' or (words and is_blank(at[0])):
                    at += 1
                first = at
                at = past_number(first, separator != c',', &cell) if 0 <= slot < numbers else NULL
                if at and stops[at[0]]:
                    cell.span, width = Span(first, at), index
                else:
                    at = first if words else past_quotes(first, end, &last_line)
                    if not at:
                        break
                    while at < end and not stops[at[0]]:
                        at += 1
                    cell.span = trimmed(first, at) if at > first else Span(record, record)
                    inner = unquoted(cell.span)
                    if inner.stop > inner.start:
                        width = index
                    if slot >= 0:
                        classify(&cell, slot < numbers, separator)

                if slot >= 0:
                    span = &spans[slot, row, 0]
                    span[0], span[1] = cell.span.start - base, cell.span.stop - base
                    if cell.kind == TEXT and row:
                        span, length = span - 2, cell.span.stop - cell.span.start
                        if span[1] - span[0] == length and not memcmp(base + span[0], cell.span.start, length):
                            cell.kind = SAME_TEXT
                    kinds[slot, row] = cell.kind
                    if slot < numbers:
                        values[slot, row] = cell.value
                ended = at == end or at[0] == c'\n' or (at[0] == c'\r' and not words)
                at += not ended

            if not at or not (final or end - at > 1 or at[0] == c'\n'):
                break
            record = at + (at < end) + (at[0] == c'\r' and at[1] == c'\n')
            lines[row], widths[row] = line, width
            line = last_line + 1
            row += width > 0
    return row, record - base, line
