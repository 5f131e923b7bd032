/* Primitives on floats as they are stored. stored.pxd documents them. */
#pragma once

#include "../simd.h"

typedef VECTOR_OF(uint32_t) vunsigned;

PRIMITIVE vector v_max_bits(vector a, vector b, int is_signed) {
#if defined(X86) && VECTOR_BYTES > 16
    return (vector)(is_signed ? X86(max_epi32)((xint)a, (xint)b) : X86(max_epu32)((xint)a, (xint)b));
#elif defined(NEON)
    return is_signed ? (vector)vmaxq_s32((vint)a, (vint)b) : (vector)vmaxq_u32((vunsigned)a, (vunsigned)b);
#else
    vector greater = is_signed ? (vector)((vint)a > (vint)b) : (vector)((vunsigned)a > (vunsigned)b);
    return (a & greater) | (b & ~greater);
#endif
}

PRIMITIVE vector f_bits(vfloat v) { return (vector)v; }
PRIMITIVE vfloat f_of_bits(vector v) { return (vfloat)v; }
PRIMITIVE vfloat f_load_bfloat16(const void *from) { return (vfloat)((vunsigned)widen(from, 2) << 16); }

PRIMITIVE vfloat f_load_float16(const void *from) {
#if defined(X86) && VECTOR_BYTES == 64
    return _mm512_cvtph_ps(_mm256_loadu_si256(from));
#elif defined(NEON)
    return vcvt_f32_f16(vreinterpret_f16_u8(vld1_u8(from)));
#else
    const int32_t bias = (127 - 15) << 23; /* twice this takes the exponent of infinity and NaN to its place */
    vint half = widen(from, 2), size = half & 0x7FFF, is_normal = size > 0x3FF;
    vint normal = (size << 13) + bias + ((size > 0x7BFF) & bias), subnormal = (vint)(f_of(size) * 0x1p-24f);
    return (vfloat)((vunsigned)((normal & is_normal) | (subnormal & ~is_normal)) | (vunsigned)(half ^ size) << 16);
#endif
}

PRIMITIVE void f_load_triples(const float *from, vfloat *to) {
#if defined(X86) && VECTOR_BYTES == 64
    const vint lanes = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    for (int k = 0; k < 3; k++) {
        vint places = 3 * lanes + k, late = places > 31;
        vfloat early = _mm512_permutex2var_ps(f_load(from, 4), (xint)places, f_load(from + 16, 4));
        to[k] = _mm512_permutex2var_ps(early, (xint)((late & (places - 16)) | (~late & lanes)), f_load(from + 32, 4));
    }
#elif defined(X86) && VECTOR_BYTES == 32
    /* In any one lane, the three vectors hold different channels. So two blends gather one, out of order. */
    vfloat a = f_load(from, 4), b = f_load(from + 8, 4), c = f_load(from + 16, 4);
#define CHANNEL(of_b, of_c, ...) \
    _mm256_permutevar8x32_ps(_mm256_blend_ps(_mm256_blend_ps(a, b, of_b), c, of_c), _mm256_setr_epi32(__VA_ARGS__))
    to[0] = CHANNEL(0x92, 0x24, 0, 3, 6, 1, 4, 7, 2, 5);
    to[1] = CHANNEL(0x24, 0x49, 1, 4, 7, 2, 5, 0, 3, 6);
    to[2] = CHANNEL(0x49, 0x92, 2, 5, 0, 3, 6, 1, 4, 7);
#elif defined(NEON)
    float32x4x3_t channels = vld3q_f32(from);
    for (int k = 0; k < 3; k++) to[k] = channels.val[k];
#else
    float channels[3][LANES];
    for (int i = 0; i < 3 * LANES; i++) channels[i % 3][i / 3] = from[i];
    memcpy(to, channels, sizeof channels);
#endif
}
