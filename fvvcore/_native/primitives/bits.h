/* Primitives on the bits of floats. bits.pxd documents them. */
#pragma once

#include "../simd.h"

typedef VECTOR_OF(uint32_t) vunsigned;

PRIMITIVE vector v_max_bits(vector a, vector b, int is_signed) {
#if defined(X86) && VECTOR_BYTES > 16
    return (vector)(is_signed ? X86(max_epi32)((xint)a, (xint)b) : X86(max_epu32)((xint)a, (xint)b));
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
#else
    const int32_t bias = (127 - 15) << 23; /* twice this takes the exponent of infinity and NaN to its place */
    vint half = widen(from, 2), size = half & 0x7FFF, is_normal = size > 0x3FF;
    vint normal = (size << 13) + bias + ((size > 0x7BFF) & bias), subnormal = (vint)(f_of(size) * 0x1p-24f);
    return (vfloat)((vunsigned)((normal & is_normal) | (subnormal & ~is_normal)) | (vunsigned)(half ^ size) << 16);
#endif
}
