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

PRIMITIVE void narrow(void *to, vint v, int size) {
    if (size == 1) _mm_storeu_si128(to, _mm512_cvtepi32_epi8((xint)v));
    else _mm256_storeu_si256(to, _mm512_cvtepi32_epi16((xint)v));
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

PRIMITIVE void narrow(void *to, vint v, int size) {
    __m128i words = _mm_packus_epi32(_mm256_castsi256_si128((xint)v), _mm256_extracti128_si256((xint)v, 1));
    if (size == 1) _mm_storel_epi64(to, _mm_packus_epi16(words, words));
    else _mm_storeu_si128(to, words);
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

PRIMITIVE void narrow(void *to, vint v, int size) {
    xint signed_words = _mm_srai_epi32(_mm_slli_epi32((xint)v, 16), 16); /* SSE2 packs only with a sign */
    xint words = _mm_packs_epi32(signed_words, signed_words);
    xint samples = size == 1 ? _mm_packus_epi16(words, words) : words;
    memcpy(to, &samples, LANES * size);
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) { return _mm_movemask_ps((vfloat)(a > b)); }

#endif
