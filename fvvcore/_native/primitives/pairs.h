/* Primitives on neighbouring samples. pairs.pxd documents them. */
#pragma once

#include "../simd.h"

#ifdef X86

PRIMITIVE vector v_evens(vector a, vector b, int size) {
    xint v;
    if (size == 1) v = X86(packus_epi16)((xint)((vword)a & 255), (xint)((vword)b & 255));
    else if (size == 2) v = X86(packs_epi32)((xint)((vint)(a << 16) >> 16), (xint)((vint)(b << 16) >> 16));
    else v = (xint)X86(shuffle_ps)((vfloat)a, (vfloat)b, _MM_SHUFFLE(2, 0, 2, 0));
#if VECTOR_BYTES == 64
    v = _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), v);
#elif VECTOR_BYTES == 32
    v = _mm256_permute4x64_epi64(v, _MM_SHUFFLE(3, 1, 2, 0));
#endif
    return (vector)v;
}

PRIMITIVE vfloat f_twice(vfloat v, int half) {
#if VECTOR_BYTES == 64
    return _mm512_permutexvar_ps((xint)((vint){0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7} + 8 * half), v);
#elif VECTOR_BYTES == 32
    return _mm256_permutevar8x32_ps(v, (xint)((vint){0, 0, 1, 1, 2, 2, 3, 3} + 4 * half));
#else
    return half ? _mm_unpackhi_ps(v, v) : _mm_unpacklo_ps(v, v);
#endif
}

#elif defined(NEON)

PRIMITIVE vector v_evens(vector a, vector b, int size) {
    if (size == 4) return (vector)vuzp1q_f32((vfloat)a, (vfloat)b);
    return size == 1 ? (vector)vuzp1q_u8((vbyte)a, (vbyte)b) : (vector)vuzp1q_u16((vword)a, (vword)b);
}

PRIMITIVE vfloat f_twice(vfloat v, int half) { return half ? vzip2q_f32(v, v) : vzip1q_f32(v, v); }

#else

PRIMITIVE vector v_evens(vector a, vector b, int size) {
    vector both[2] = {a, b}, evens;
    for (int i = 0; i < VECTOR_BYTES; i += size) memcpy((char *)&evens + i, (char *)both + 2 * i, size);
    return evens;
}

PRIMITIVE vfloat f_twice(vfloat v, int half) {
    vfloat twice;
    for (int i = 0; i < LANES; i++) twice[i] = v[(half * LANES + i) / 2];
    return twice;
}

#endif

PRIMITIVE vector v_odds(vector a, vector b, int size) {
#ifdef NEON
    if (size == 4) return (vector)vuzp2q_f32((vfloat)a, (vfloat)b);
    return size == 1 ? (vector)vuzp2q_u8((vbyte)a, (vbyte)b) : (vector)vuzp2q_u16((vword)a, (vword)b);
#else
    return v_evens(a >> 8 * size, b >> 8 * size, size);
#endif
}

PRIMITIVE vfloat f_pair_sums(vfloat a, vfloat b) {
#ifdef NEON
    return vpaddq_f32(a, b);
#else
    return (vfloat)v_evens((vector)a, (vector)b, 4) + (vfloat)v_odds((vector)a, (vector)b, 4);
#endif
}

PRIMITIVE vector v_without_odds(vector v, int size) {
    return v & (size == 1 ? 0x00FF00FF00FF00FF : size == 2 ? 0x0000FFFF0000FFFF : 0x00000000FFFFFFFF);
}

PRIMITIVE vector v_add_samples(vector sums, vector v, int size) {
#ifdef NEON
    if (size == 1) v = (vector)vpaddlq_u8((vbyte)v);
    if (size <= 2) v = (vector)vpaddlq_u16((vword)v);
    return vpadalq_u32(sums, (uint32x4_t)v);
#else
    for (; size < 8; size *= 2) v = v_without_odds(v, size) + v_without_odds(v >> 8 * size, size);
    return sums + v;
#endif
}

PRIMITIVE vector v_subtract(vector a, vector b, int size) {
    return size == 4 ? (vector)((vfloat)a - (vfloat)b) : a - b;
}
