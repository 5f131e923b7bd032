/* The primitives that need x86 intrinsics: SSE2, AVX2 or AVX-512. simd_portable.h says what each does. */
#pragma once

#if VECTOR_BYTES == 64
#include <immintrin.h>
#define X86(name) _mm512_##name
typedef __m512i xint;
#elif VECTOR_BYTES == 32
#include <immintrin.h>
#define X86(name) _mm256_##name
typedef __m256i xint;
#else
#include <emmintrin.h>
#define X86(name) _mm_##name
typedef __m128i xint;
#endif

PRIMITIVE vector v_min(vector a, vector b, int size) {
    if (size == 1) return (vector)X86(min_epu8)((xint)a, (xint)b);
    if (size == 4) return (vector)X86(min_ps)((vfloat)a, (vfloat)b);
#if VECTOR_BYTES > 16
    return (vector)X86(min_epu16)((xint)a, (xint)b);
#else
    return a - (vector)_mm_subs_epu16((xint)a, (xint)b);
#endif
}

PRIMITIVE vector v_max(vector a, vector b, int size) {
    if (size == 1) return (vector)X86(max_epu8)((xint)a, (xint)b);
    if (size == 4) return (vector)X86(max_ps)((vfloat)a, (vfloat)b);
#if VECTOR_BYTES > 16
    return (vector)X86(max_epu16)((xint)a, (xint)b);
#else
    return b + (vector)_mm_subs_epu16((xint)a, (xint)b);
#endif
}

PRIMITIVE vector byte_squares(vector v) {
    xint even = (xint)((vword)v & 255), odd = (xint)((vword)v >> 8);
    vector fours = (vector)X86(add_epi32)(X86(madd_epi16)(even, even), X86(madd_epi16)(odd, odd));
    return (fours & UINT32_MAX) + (fours >> 32);
}

PRIMITIVE vector word_squares(vector v) {
    xint low = X86(mullo_epi16)((xint)v, (xint)v), high = X86(mulhi_epu16)((xint)v, (xint)v);
    vector a = (vector)X86(unpacklo_epi16)(low, high), b = (vector)X86(unpackhi_epi16)(low, high);
    return (a & UINT32_MAX) + (a >> 32) + (b & UINT32_MAX) + (b >> 32);
}

PRIMITIVE vfloat f_sqrt(vfloat v) { return X86(sqrt_ps)(v); }
PRIMITIVE vector to_fixed(vfloat v) { return (vector)X86(cvttps_epi32)(v); }
PRIMITIVE vector positive_words(xint v) { return (vector)X86(max_epi16)(v, (xint){0}); }

/* Within 16 bytes: bytes 0, 3, 6 and 9, each in a lane of its own. */
#define THIRDS _mm_setr_epi8(0, -1, -1, -1, 3, -1, -1, -1, 6, -1, -1, -1, 9, -1, -1, -1)

#if VECTOR_BYTES == 64

PRIMITIVE vint widen(const void *from, int size) {
    if (size == 1) return (vint)_mm512_cvtepu8_epi32(_mm_loadu_si128(from));
    return (vint)_mm512_cvtepu16_epi32(_mm256_loadu_si256(from));
}

PRIMITIVE vint widen_thirds(const uint8_t *from) {
    xint spread = _mm512_setr_epi32(0, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 9, 9, 10, 11, 12);
    xint groups = _mm512_permutexvar_epi32(spread, _mm512_loadu_si512(from));
    return (vint)_mm512_shuffle_epi8(groups, _mm512_broadcast_i32x4(THIRDS));
}

PRIMITIVE vector pack(const vint *v, int size) {
    xint low = _mm512_packs_epi32((xint)v[0], (xint)v[1]);
    if (size == 2) return positive_words(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), low));
    xint bytes = _mm512_packus_epi16(low, _mm512_packs_epi32((xint)v[2], (xint)v[3]));
    xint order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    return (vector)_mm512_permutexvar_epi32(order, bytes);
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ) != 0; }

#elif VECTOR_BYTES == 32

PRIMITIVE vint widen(const void *from, int size) {
    if (size == 1) return (vint)_mm256_cvtepu8_epi32(_mm_loadl_epi64(from));
    return (vint)_mm256_cvtepu16_epi32(_mm_loadu_si128(from));
}

PRIMITIVE vint widen_thirds(const uint8_t *from) {
    xint spread = _mm256_setr_epi32(0, 1, 2, 3, 3, 4, 5, 6);
    xint groups = _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const void *)from), spread);
    return (vint)_mm256_shuffle_epi8(groups, _mm256_broadcastsi128_si256(THIRDS));
}

PRIMITIVE vector pack(const vint *v, int size) {
    xint low = _mm256_packs_epi32((xint)v[0], (xint)v[1]);
    if (size == 2) return positive_words(_mm256_permute4x64_epi64(low, _MM_SHUFFLE(3, 1, 2, 0)));
    xint bytes = _mm256_packus_epi16(low, _mm256_packs_epi32((xint)v[2], (xint)v[3]));
    return (vector)_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) { return _mm256_movemask_ps((vfloat)(a > b)); }

#else

PRIMITIVE vint widen(const void *from, int size) {
    xint zero = _mm_setzero_si128();
    int32_t bytes;
    if (size == 2) return (vint)_mm_unpacklo_epi16(_mm_loadl_epi64(from), zero);
    memcpy(&bytes, from, sizeof bytes);
    return (vint)_mm_unpacklo_epi16(_mm_unpacklo_epi8(_mm_cvtsi32_si128(bytes), zero), zero);
}

PRIMITIVE vint widen_thirds(const uint8_t *from) { return (vint){from[0], from[3], from[6], from[9]}; }

PRIMITIVE vector pack(const vint *v, int size) {
    xint low = _mm_packs_epi32((xint)v[0], (xint)v[1]);
    if (size == 2) return positive_words(low);
    return (vector)_mm_packus_epi16(low, _mm_packs_epi32((xint)v[2], (xint)v[3]));
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) { return _mm_movemask_ps((vfloat)(a > b)); }

#endif
