/* Primitives on 16-bit words. words.pxd documents them. */
#pragma once

#include "../simd.h"

PRIMITIVE vword w_load(const void *from) { return (vword)v_load(from); }

PRIMITIVE vector v_bytes(const vfloat *four) {
    vint whole[4];
    for (int i = 0; i < 4; i++) whole[i] = (vint)to_fixed(four[i]);
    return pack(whole, 1);
}

#define EIGHT 8

typedef struct { uint8_t bytes[2][2 * EIGHT]; } Split;

static inline void list_splits(Split *splits) {
    for (int mask = 0; mask < 256; mask++) {
        uint8_t *ends[2] = {splits[mask].bytes[0], splits[mask].bytes[1]};
        for (int i = 0; i < 2 * EIGHT; i++) ends[0][i] = ends[1][i] = i % 2;
        for (int i = 0; i < 2 * EIGHT; i++) *ends[mask >> i / 2 & 1]++ = i;
    }
}

#if defined(X86) && VECTOR_BYTES > 16

PRIMITIVE int count_of(unsigned mask) { return __builtin_popcount(mask); }

PRIMITIVE void store_split(uint16_t *clear, uint16_t *set, const uint16_t *from, const Split *split) {
    __m128i words = _mm_loadu_si128((const void *)from);
    _mm_storeu_si128((void *)clear, _mm_shuffle_epi8(words, _mm_loadu_si128((const void *)split->bytes[0])));
    _mm_storeu_si128((void *)set, _mm_shuffle_epi8(words, _mm_loadu_si128((const void *)split->bytes[1])));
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

PRIMITIVE int count_of(unsigned mask) {
    const uint64_t in_four = 0x4332322132212110; /* a digit for each value of four bits */
    return (in_four >> 4 * (mask & 15) & 15) + (in_four >> 4 * (mask >> 4) & 15);
}

PRIMITIVE void store_split(uint16_t *clear, uint16_t *set, const uint16_t *from, const Split *split) {
#ifdef NEON
    vbyte words = (vbyte)v_load(from);
    v_store(clear, (vector)vqtbl1q_u8(words, vld1q_u8(split->bytes[0])));
    v_store(set, (vector)vqtbl1q_u8(words, vld1q_u8(split->bytes[1])));
#else
    for (int i = 0; i < EIGHT; i++) {
        memcpy(clear + i, (const char *)from + split->bytes[0][2 * i], sizeof *from);
        memcpy(set + i, (const char *)from + split->bytes[1][2 * i], sizeof *from);
    }
#endif
}

PRIMITIVE unsigned exceeding(const uint8_t *a, const uint8_t *b, const uint32_t *offsets, const uint16_t *which,
                             int16_t bound) {
#ifdef NEON
    uint8x8_t x = {0}, y = {0};
#define FETCH(i) x = vld1_lane_u8(a + offsets[which[i]], x, i), y = vld1_lane_u8(b + offsets[which[i]], y, i)
    FETCH(0), FETCH(1), FETCH(2), FETCH(3), FETCH(4), FETCH(5), FETCH(6), FETCH(7);
    vword greater = vcgtq_s16((int16x8_t)vsubl_u8(x, y), vdupq_n_s16(bound));
    return vaddvq_u16(greater & (vword){1, 2, 4, 8, 16, 32, 64, 128});
#else
    unsigned mask = 0;
    for (int i = EIGHT - 1; i >= 0; i--) mask = 2 * mask + (a[offsets[which[i]]] - b[offsets[which[i]]] > bound);
    return mask;
#endif
}

#endif
