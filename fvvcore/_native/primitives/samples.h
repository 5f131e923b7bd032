/* Primitives that rearrange samples or multiply bytes. samples.pxd documents them. */
#pragma once

#include "../simd.h"

PRIMITIVE vector v_shifted(const char *start, int bytes) {
#if defined(X86) && VECTOR_BYTES > 16
    /* Two loads serve all the shuffles of one start, which take work off the load ports. */
#define SHUFFLED(n) if (__builtin_constant_p(bytes) && bytes == n) \
    return (vector)X86(alignr_epi8)((xint)v_load(start + 16), (xint)v_load(start), n)
#if VECTOR_BYTES == 64 /* where every such load straddles two cache lines */
    SHUFFLED(1); SHUFFLED(2); SHUFFLED(3); SHUFFLED(4);
#endif
    SHUFFLED(5); SHUFFLED(6); SHUFFLED(7); SHUFFLED(8); SHUFFLED(9);
#endif
    return v_load(start + bytes);
}

PRIMITIVE void v_store_alternately(char *to, vector a, vector b, int size) {
#ifdef X86
    /* Unpacking stays within 16 bytes, so each 16 first get 8 from either half. */
#if VECTOR_BYTES == 64
#define SPREAD(v) _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7), (xint)v)
#elif VECTOR_BYTES == 32
#define SPREAD(v) _mm256_permute4x64_epi64((xint)v, _MM_SHUFFLE(3, 1, 2, 0))
#else
#define SPREAD(v) (xint)v
#endif
#define UNPACK(half, bits) (vector)X86(unpack##half##_epi##bits)(SPREAD(a), SPREAD(b))
    v_store(to, size == 1 ? UNPACK(lo, 8) : size == 2 ? UNPACK(lo, 16) : UNPACK(lo, 32));
    v_store(to + VECTOR_BYTES, size == 1 ? UNPACK(hi, 8) : size == 2 ? UNPACK(hi, 16) : UNPACK(hi, 32));
#elif defined(NEON)
#define ZIP(half) size == 1 ? (vector)vzip##half##q_u8((vbyte)a, (vbyte)b) \
    : size == 2 ? (vector)vzip##half##q_u16((vword)a, (vword)b) : (vector)vzip##half##q_s32((vint)a, (vint)b)
    v_store(to, ZIP(1));
    v_store(to + VECTOR_BYTES, ZIP(2));
#else
    for (int i = 0; i < VECTOR_BYTES; i += size) {
        memcpy(to + 2 * i, (char *)&a + i, size);
        memcpy(to + 2 * i + size, (char *)&b + i, size);
    }
#endif
}

PRIMITIVE vector v_words(vector v, int odd) { return (vector)(odd ? (vword)v >> 8 : (vword)v & 255); }
PRIMITIVE vector v_multiply_words(vector a, vector b) { return (vector)((vword)a * (vword)b); }

PRIMITIVE vector v_add_word_products(vector sums, vector a, vector b) {
#ifdef X86
    return sums + (vector)X86(madd_epi16)((xint)a, (xint)b);
#elif defined(NEON)
    uint32x4_t low = vmull_u16(vget_low_u16((vword)a), vget_low_u16((vword)b));
    return sums + (vector)vpaddq_u32(low, vmull_high_u16((vword)a, (vword)b));
#else
    return sums + (vector)(((vint)a & 0xFFFF) * ((vint)b & 0xFFFF) + ((vint)a >> 16) * ((vint)b >> 16));
#endif
}
