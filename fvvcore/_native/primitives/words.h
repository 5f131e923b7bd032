/* Primitives on 16-bit words. words.pxd documents them. */
#pragma once

#include "../simd.h"

PRIMITIVE vector w_add(vector a, vector b) { return (vector)((vword)a + (vword)b); }
PRIMITIVE vector w_subtract(vector a, vector b) { return (vector)((vword)a - (vword)b); }
PRIMITIVE vector w_shift(vector v, int bits) { return (vector)((vword)v << bits); }
PRIMITIVE vector w_divide(vector v, uint16_t divisor) { return (vector)((vword)v / divisor); }

PRIMITIVE vector v_bytes(const vfloat *four) {
    vint whole[4];
    for (int i = 0; i < 4; i++) whole[i] = (vint)to_fixed(four[i]);
    return pack(whole, 1);
}

#define EIGHT 8

typedef struct { uint8_t bytes[2 * EIGHT], count, unused[15]; } Selection;

static inline void list_selections(Selection *selections) {
    for (int mask = 0; mask < 256; mask++) {
        Selection *s = selections + mask;
        for (int i = 0; i < 2 * EIGHT; i++) s->bytes[i] = i % 2;
        s->count = 0;
        for (int i = 0; i < EIGHT; i++) {
            s->bytes[2 * s->count] = 2 * i, s->bytes[2 * s->count + 1] = 2 * i + 1;
            s->count += mask >> i & 1;
        }
    }
}

#if defined(X86) && VECTOR_BYTES > 16

PRIMITIVE uint16_t *store_selected(uint16_t *to, const uint16_t *from, const Selection *s) {
    __m128i order = _mm_loadu_si128((const void *)s->bytes);
    _mm_storeu_si128((void *)to, _mm_shuffle_epi8(_mm_loadu_si128((const void *)from), order));
    return to + s->count;
}

/* Gather instructions are no quicker than these loads on some CPUs, and much slower on others. */
PRIMITIVE unsigned exceeding(const uint8_t *a, const uint8_t *b, const uint32_t *offsets, const uint16_t *which,
                             int16_t bound) {
    __m128i zero = _mm_setzero_si128(), x = zero, y = zero;
#define FETCH(i) x = _mm_insert_epi8(x, a[offsets[which[i]]], 2 * i), y = _mm_insert_epi8(y, b[offsets[which[i]]], 2 * i)
    FETCH(0), FETCH(1), FETCH(2), FETCH(3), FETCH(4), FETCH(5), FETCH(6), FETCH(7);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm_cmpgt_epi16(_mm_sub_epi16(x, y), _mm_set1_epi16(bound)), zero));
}

#else

PRIMITIVE uint16_t *store_selected(uint16_t *to, const uint16_t *from, const Selection *s) {
    uint16_t selected[EIGHT];
    for (int i = 0; i < EIGHT; i++) memcpy(selected + i, (const char *)from + s->bytes[2 * i], sizeof *from);
    memcpy(to, selected, sizeof selected);
    return to + s->count;
}

PRIMITIVE unsigned exceeding(const uint8_t *a, const uint8_t *b, const uint32_t *offsets, const uint16_t *which,
                             int16_t bound) {
    unsigned mask = 0;
    for (int i = EIGHT - 1; i >= 0; i--) mask = 2 * mask + (a[offsets[which[i]]] - b[offsets[which[i]]] > bound);
    return mask;
}

#endif
