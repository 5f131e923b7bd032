/* Whole numbers held exactly in floats or in doubles. reals.pxd documents them. */
#pragma once

#include "pairs.h"

typedef float vhalf __attribute__((vector_size(VECTOR_BYTES / 2)));

#define EITHER(result)                                                                                \
    if (size == 4) { typedef vfloat real; return (vector)(result); }                                  \
    else { typedef vdouble real; return (vector)(result); }

PRIMITIVE vector r_splat(double value, int size) {
    return size == 4 ? (vector)f_splat(value) : (vector)(value - (vdouble){0});
}

PRIMITIVE vector r_add(vector a, vector b, int size) { EITHER((real)a + (real)b) }
PRIMITIVE vector r_subtract(vector a, vector b, int size) { EITHER((real)a - (real)b) }
PRIMITIVE vector r_multiply(vector a, vector b, int size) { EITHER((real)a * (real)b) }
PRIMITIVE vector r_add_product(vector sum, vector a, vector b, int size) { EITHER((real)sum + (real)a * (real)b) }

#ifdef X86

PRIMITIVE vector r_min(vector a, vector b, int size) {
    return size == 4 ? v_min(a, b, 4) : (vector)X86(min_pd)((vdouble)a, (vdouble)b);
}

PRIMITIVE vector r_max(vector a, vector b, int size) {
    return size == 4 ? v_max(a, b, 4) : (vector)X86(max_pd)((vdouble)a, (vdouble)b);
}

#elif defined(NEON)

PRIMITIVE vector r_min(vector a, vector b, int size) {
    return size == 4 ? (vector)vminnmq_f32((vfloat)a, (vfloat)b) : (vector)vminnmq_f64((vdouble)a, (vdouble)b);
}

PRIMITIVE vector r_max(vector a, vector b, int size) {
    return size == 4 ? (vector)vmaxnmq_f32((vfloat)a, (vfloat)b) : (vector)vmaxnmq_f64((vdouble)a, (vdouble)b);
}

#endif

PRIMITIVE vector r_select_less(vector a, vector b, vector then, vector otherwise, int size) {
#if defined(X86) && VECTOR_BYTES == 64
    if (size == 4) {
        __mmask16 less = _mm512_cmp_ps_mask((vfloat)a, (vfloat)b, _CMP_LT_OQ);
        return (vector)_mm512_mask_mov_epi32((xint)otherwise, less, (xint)then);
    }
    __mmask8 less = _mm512_cmp_pd_mask((vdouble)a, (vdouble)b, _CMP_LT_OQ);
    return (vector)_mm512_mask_mov_epi64((xint)otherwise, less, (xint)then);
#else
    vector less = size == 4 ? (vector)((vfloat)a < (vfloat)b) : (vector)((vdouble)a < (vdouble)b);
#if defined(X86) && VECTOR_BYTES == 32
    return (vector)_mm256_blendv_ps((vfloat)otherwise, (vfloat)then, (vfloat)less);
#else
    return (then & less) | (otherwise & ~less);
#endif
#endif
}

#if !defined(X86) && !defined(NEON)
PRIMITIVE vector r_min(vector a, vector b, int size) { return r_select_less(a, b, a, b, size); }
PRIMITIVE vector r_max(vector a, vector b, int size) { return r_select_less(b, a, a, b, size); }
#endif

PRIMITIVE vdouble d_load_floats(const float *from) {
    vhalf floats;
    memcpy(&floats, from, sizeof floats);
#if defined(X86) && VECTOR_BYTES == 64
    return _mm512_cvtps_pd(floats);
#elif defined(X86) && VECTOR_BYTES == 32
    return _mm256_cvtps_pd(floats);
#elif defined(NEON)
    return vcvt_f64_f32(floats);
#else
    return __builtin_convertvector(floats, vdouble);
#endif
}

PRIMITIVE vector r_load_floats(const float *from, int size) {
    return size == 4 ? v_load(from) : (vector)d_load_floats(from);
}

PRIMITIVE void r_store_floats(float *to, vector v, ptrdiff_t count, int size) {
#ifdef NEON
    if (size == 8 && count >= 2) {
        vst1_f32(to, vcvt_f32_f64((vdouble)v));
        return;
    }
#endif
    for (int i = 0; i < VECTOR_BYTES / size && i < count; i++) to[i] = size == 4 ? ((vfloat)v)[i] : ((vdouble)v)[i];
}

/* Added to a whole number, this leaves the number in the low bits of the sum. */
PRIMITIVE vector pivot(int size) { return r_splat(size == 4 ? 0x1p23 : 0x1p52, size); }
PRIMITIVE vector integers(vector v, int size) { return r_add(v, pivot(size), size) ^ pivot(size); }

PRIMITIVE vector r_as_field(vector v, int field, int size) {
    return integers(v, size) << field * (size == 4 ? 10 : 16);
}

PRIMITIVE vector r_of_field(vector packed, int field, int size) {
    vector bits = size == 4 ? (vector)((vint)packed >> 10 * field & 0x3FF) : packed >> 16 * field & 0xFFFF;
    return r_subtract(bits | pivot(size), pivot(size), size);
}

PRIMITIVE vector r_add_square(vector sums, vector v, int size) {
    if (size == 8) return r_add_product(sums, v, v, size);
    return (vector)((vint)sums + __builtin_convertvector((vfloat)v * (vfloat)v, vint));
}

PRIMITIVE double r_total(vector sums, int size) {
    return size == 4 ? v_total(v_add_samples((vector){0}, sums, 4), 2) : v_total(sums, 4);
}

PRIMITIVE void r_store_fours(double *to, const vector *v, int size) {
    if (size == 4) {
        vfloat sums = f_pair_sums(f_pair_sums((vfloat)v[0], (vfloat)v[1]), f_pair_sums((vfloat)v[2], (vfloat)v[3]));
        for (int i = 0; i < LANES; i += LANES / 2) v_store(to + i, (vector)d_load_floats((float *)&sums + i));
    } else {
#ifdef NEON
        vdouble first = vpaddq_f64((vdouble)v[0], (vdouble)v[1]), second = vpaddq_f64((vdouble)v[2], (vdouble)v[3]);
        vst1q_f64(to, vpaddq_f64(first, second));
#else
        double lanes[2 * LANES];
        memcpy(lanes, v, sizeof lanes);
        for (int i = 0; i < 2 * LANES; i += 4) to[i / 4] = lanes[i] + lanes[i + 1] + lanes[i + 2] + lanes[i + 3];
#endif
    }
}

PRIMITIVE vdouble d_load(const double *from) { return (vdouble)v_load(from); }
PRIMITIVE vdouble d_first(vdouble v, ptrdiff_t count) { return (vdouble)v_first((vector)v, 8 * count); }
PRIMITIVE vdouble d_splat(double value) { return (vdouble)r_splat(value, 8); }
PRIMITIVE double d_total(vdouble v) { return v_total((vector)v, 4); }
