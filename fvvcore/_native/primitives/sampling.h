/* Primitives for reading a picture between its samples. sampling.pxd documents them. */
#pragma once

#include "pairs.h"

PRIMITIVE vfloat f_whole(vfloat v) {
#ifdef NEON
    return vrndq_f32(v);
#else
    return f_of((vint)to_fixed(v));
#endif
}

PRIMITIVE vfloat f_between_pairs(const float *pairs, vfloat share) {
    vector a = v_load(pairs), b = v_load(pairs + LANES);
    vfloat first = (vfloat)v_evens(a, b, 4), second = (vfloat)v_odds(a, b, 4);
    return first + share * (second - first);
}

PRIMITIVE void f_totals(vfloat a, vfloat b, vfloat c, vfloat d, float *to) {
#if defined(X86) && VECTOR_BYTES == 32
    vfloat halves = _mm256_hadd_ps(_mm256_hadd_ps(a, b), _mm256_hadd_ps(c, d));
    _mm_storeu_ps(to, _mm256_castps256_ps128(halves) + _mm256_extractf128_ps(halves, 1));
#elif defined(NEON)
    f_store(to, f_pair_sums(f_pair_sums(a, b), f_pair_sums(c, d)));
#else
    to[0] = to[1] = to[2] = to[3] = 0;
    for (int i = 0; i < LANES; i++) to[0] += a[i], to[1] += b[i], to[2] += c[i], to[3] += d[i];
#endif
}
