/* Primitives for histograms of orientations. orientations.pxd documents them. */
#pragma once

#include "pairs.h"

typedef VECTOR_OF(uint32_t) vunsigned;

PRIMITIVE vfloat f_sign(vfloat v) { return (vfloat)(((vint)v & INT32_MIN) | (vint)f_splat(1)); }

PRIMITIVE vfloat f_inverse_root(vfloat v) {
#ifdef X86
#if VECTOR_BYTES == 64
    vfloat guess = _mm512_rsqrt14_ps(v);
#else
    vfloat guess = X86(rsqrt_ps)(v);
#endif
    return guess * (1.5f - 0.5f * v * guess * guess);
#elif defined(NEON)
    vfloat guess = vrsqrteq_f32(v); /* of 8 bits, which each of Newton's steps doubles */
    for (int step = 0; step < 2; step++) guess *= vrsqrtsq_f32(v * guess, guess);
    return guess;
#else
    return 1 / f_sqrt(v);
#endif
}

/* Quads */

#ifdef X86

PRIMITIVE vfloat pair_sums_by_quad(vfloat a, vfloat b) {
    return X86(shuffle_ps)(a, b, _MM_SHUFFLE(2, 0, 2, 0)) + X86(shuffle_ps)(a, b, _MM_SHUFFLE(3, 1, 3, 1));
}

PRIMITIVE vfloat f_quad_sums(const vfloat *v) {
    vfloat sums = pair_sums_by_quad(pair_sums_by_quad(v[0], v[1]), pair_sums_by_quad(v[2], v[3]));
#if VECTOR_BYTES == 64
    return _mm512_permutexvar_ps(_mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15), sums);
#elif VECTOR_BYTES == 32
    return _mm256_permutevar8x32_ps(sums, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
#else
    return sums;
#endif
}

PRIMITIVE void f_store_quads(void *to, ptrdiff_t stride, const vfloat *v, ptrdiff_t count) {
    vfloat ab[2] = {X86(unpacklo_ps)(v[0], v[1]), X86(unpackhi_ps)(v[0], v[1])};
    vfloat cd[2] = {X86(unpacklo_ps)(v[2], v[3]), X86(unpackhi_ps)(v[2], v[3])};
    vfloat turned[4] = {X86(shuffle_ps)(ab[0], cd[0], 0x44), X86(shuffle_ps)(ab[0], cd[0], 0xEE),
                        X86(shuffle_ps)(ab[1], cd[1], 0x44), X86(shuffle_ps)(ab[1], cd[1], 0xEE)};
    for (int i = 0; i < LANES; i++)
        if (i < count) memcpy((float *)to + i * stride, (float *)&turned[i % 4] + i / 4 * 4, 16);
}

#else

PRIMITIVE vfloat f_quad_sums(const vfloat *v) { return f_pair_sums(f_pair_sums(v[0], v[1]), f_pair_sums(v[2], v[3])); }

PRIMITIVE void f_store_quads(void *to, ptrdiff_t stride, const vfloat *v, ptrdiff_t count) {
#ifdef NEON
    float32x4x2_t ac = vzipq_f32(v[0], v[2]), bd = vzipq_f32(v[1], v[3]);
    float32x4x2_t turned[2] = {vzipq_f32(ac.val[0], bd.val[0]), vzipq_f32(ac.val[1], bd.val[1])};
    for (int i = 0; i < LANES; i++)
        if (i < count) f_store((float *)to + i * stride, turned[i / 2].val[i % 2]);
#else
    for (int i = 0; i < LANES && i < count; i++) {
        int32_t lanes[4] = {((vint)v[0])[i], ((vint)v[1])[i], ((vint)v[2])[i], ((vint)v[3])[i]};
        memcpy((float *)to + i * stride, lanes, sizeof lanes);
    }
#endif
}

#endif

PRIMITIVE vfloat f_repeat_quad(const float *from) {
#if defined(X86) && VECTOR_BYTES == 64
    return _mm512_broadcast_f32x4(_mm_loadu_ps(from));
#elif defined(X86) && VECTOR_BYTES == 32
    return _mm256_broadcast_ps((const __m128 *)from);
#else
    vfloat v;
    for (int i = 0; i < LANES; i += 4) memcpy((float *)&v + i, from, 16);
    return v;
#endif
}

PRIMITIVE vfloat f_across_quads(vfloat v) {
#if defined(X86) && VECTOR_BYTES == 64
    v += _mm512_shuffle_f32x4(v, v, _MM_SHUFFLE(1, 0, 3, 2));
    return v + _mm512_shuffle_f32x4(v, v, _MM_SHUFFLE(2, 3, 0, 1));
#elif defined(X86) && VECTOR_BYTES == 32
    return v + _mm256_permute2f128_ps(v, v, 1);
#else
    vfloat sums = {0};
    for (int i = 0; i < LANES; i += 4) sums += f_repeat_quad((float *)&v + i);
    return sums;
#endif
}

/* Short floats */

#define SHORT_UNIT 0x1p123f

PRIMITIVE vunsigned shortened(vfloat v) {
    return ((vunsigned)f_min(f_max(v, f_splat(0.125f)), f_splat(4095)) + (1 << 10) - (123 << 23)) >> 11;
}

PRIMITIVE vfloat f_pack_shorts(vfloat low, vfloat high) { return (vfloat)(shortened(low) | shortened(high) << 16); }

PRIMITIVE vfloat f_short(vector words, int high) {
    return (vfloat)((high ? (vunsigned)words >> 5 : (vunsigned)words << 11) & 0xFFFF << 11);
}
