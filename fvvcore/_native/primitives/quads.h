/* Four floats at any CPU level: one colour in homogeneous coordinates. quads.pxd documents them. */
#pragma once

#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef float quad __attribute__((vector_size(16)));
typedef int32_t whole_quad __attribute__((vector_size(16)));

static inline quad q_load(const float *from) {
    quad q;
    memcpy(&q, from, sizeof q);
    return q;
}

static inline quad q_between(quad a, quad b, float share) { return a + (b - a) * share; }

static inline void q_store_colour(uint8_t *to, quad q) {
    whole_quad colour = __builtin_convertvector(q / q[3] + 0.5f, whole_quad);
#if defined(__SSE2__) && !defined(FVVCORE_PORTABLE)
    __m128i words = _mm_packs_epi32((__m128i)colour, (__m128i)colour);
    int32_t bytes = _mm_cvtsi128_si32(_mm_packus_epi16(words, words));
    memcpy(to, &bytes, sizeof bytes);
#else
    for (int i = 0; i < 4; i++) to[i] = colour[i];
#endif
}
