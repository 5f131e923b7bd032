/* Vector primitives, as wide as the CPU level being compiled. simd.pxd documents them.
 *
 * They are written with the vector extensions of GCC and Clang. The few that those compilers
 * do not turn into good code come from simd_x86.h or simd_neon.h; simd_portable.h has them for other CPUs.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX512BW__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#if defined(__AVX512BW__) || defined(__aarch64__)
#define VECTOR_REGISTERS 32
#else
#define VECTOR_REGISTERS 16
#endif
#define LANES (VECTOR_BYTES / 4)
#define RUN 1024
#define RUN_VECTORS (RUN / LANES)

#define PRIMITIVE static inline __attribute__((always_inline))
#define VECTOR_OF(type) type __attribute__((vector_size(VECTOR_BYTES)))

typedef VECTOR_OF(uint64_t) vector;
typedef VECTOR_OF(uint8_t) vbyte;
typedef VECTOR_OF(uint16_t) vword;
typedef VECTOR_OF(int32_t) vint;
typedef VECTOR_OF(float) vfloat;
typedef VECTOR_OF(double) vdouble;

#if defined(__SSE2__) && !defined(FVVCORE_PORTABLE)
#include "simd_x86.h"
#elif defined(__aarch64__) && !defined(FVVCORE_PORTABLE)
#include "simd_neon.h"
#else
#include "simd_portable.h"
#endif

PRIMITIVE void prefetch(const void *address) { __builtin_prefetch(address, 0, 2); }

/* Samples in their own type */

PRIMITIVE vector v_load(const void *from) {
    vector v;
    memcpy(&v, from, sizeof v);
    return v;
}

PRIMITIVE void v_store(void *to, vector v) { memcpy(to, &v, sizeof v); }

static __attribute__((noinline, cold, unused)) vector v_load_tail(const void *from, ptrdiff_t bytes) {
    vector v = {0};
    memcpy(&v, from, bytes);
    return v;
}

PRIMITIVE vector v_load_upto(const void *from, ptrdiff_t bytes) {
    return __builtin_expect(bytes >= VECTOR_BYTES, 1) ? v_load(from) : v_load_tail(from, bytes);
}

PRIMITIVE void v_store_upto(void *to, vector v, ptrdiff_t bytes) {
    if (__builtin_expect(bytes >= VECTOR_BYTES, 1)) {
        v_store(to, v);
    } else {
        vector tail = v;
        memcpy(to, &tail, bytes);
    }
}

PRIMITIVE vector v_first(vector v, ptrdiff_t bytes) {
    static const uint64_t ones_then_zeros[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
    if (__builtin_expect(bytes >= VECTOR_BYTES, 1)) return v;
    return v & v_load((const char *)ones_then_zeros + 64 - (bytes > 0 ? bytes : 0));
}

PRIMITIVE vector v_splat(float value, int size) {
    if (size == 1) return (vector)((vbyte){0} + (uint8_t)value);
    if (size == 2) return (vector)((vword){0} + (uint16_t)value);
    return (vector)((vfloat){0} + value);
}

PRIMITIVE vector v_distance(vector a, vector b, int size) {
#ifdef NEON
    if (size == 4) return (vector)vabdq_f32((vfloat)a, (vfloat)b);
    return size == 1 ? (vector)vabdq_u8((vbyte)a, (vbyte)b) : (vector)vabdq_u16((vword)a, (vword)b);
#else
    if (size == 4) return (vector)((vint)((vfloat)a - (vfloat)b) & INT32_MAX);
    return v_max(a, b, size) - v_min(a, b, size); /* no lane borrows from its neighbour */
#endif
}

PRIMITIVE vector v_greater(vector a, vector b, int size) {
    if (size == 1) return (vector)((vbyte)a > (vbyte)b);
    if (size == 2) return (vector)((vword)a > (vword)b);
    return (vector)((vfloat)a > (vfloat)b);
}

PRIMITIVE vector v_add_squares(vector sums, vector v, int size) {
    if (size == 1) return sums + byte_squares(v);
    if (size == 2) return sums + word_squares(v);
#ifdef NEON
    vdouble low = vcvt_f64_f32(vget_low_f32((vfloat)v)), high = vcvt_high_f64_f32((vfloat)v);
#else
    vdouble low, high;
    for (int i = 0; i < LANES / 2; i++) {
        low[i] = ((vfloat)v)[i];
        high[i] = ((vfloat)v)[i + LANES / 2];
    }
#endif
    return (vector)((vdouble)sums + (low * low + high * high));
}

PRIMITIVE double v_total(vector sums, int size) {
    uint64_t whole = 0;
    double real = 0;
    for (int i = 0; i < LANES / 2; i++) {
        whole += sums[i];
        real += ((vdouble)sums)[i];
    }
    return size == 4 ? real : (double)whole;
}

/* Samples as floats */

PRIMITIVE vfloat f_splat(float value) { return value - (vfloat){0}; }
PRIMITIVE vfloat f_min(vfloat a, vfloat b) { return (vfloat)v_min((vector)a, (vector)b, 4); }
PRIMITIVE vfloat f_max(vfloat a, vfloat b) { return (vfloat)v_max((vector)a, (vector)b, 4); }
PRIMITIVE vfloat f_clip(vfloat a, vfloat top) { return f_min(f_max(a, (vfloat){0}), top); }
PRIMITIVE vfloat f_abs(vfloat a) { return (vfloat)((vint)a & INT32_MAX); }
PRIMITIVE vfloat f_of(vint a) { return __builtin_convertvector(a, vfloat); }
PRIMITIVE vfloat f_if_less(vfloat a, vfloat b, vfloat value) { return (vfloat)((a < b) & (vint)value); }

PRIMITIVE vfloat f_select_less(vfloat a, vfloat b, vfloat then, vfloat otherwise) {
    return (vfloat)(((a < b) & (vint)then) | (~(a < b) & (vint)otherwise));
}

PRIMITIVE vfloat f_log2(vfloat a) {
    vint exponent = ((vint)a - 0x3F3504F3) >> 23; /* leaves a mantissa within a factor of sqrt(2) of 1 */
    vfloat mantissa = (vfloat)((vint)a - exponent * (1 << 23));
    vfloat s = (mantissa - 1) / (mantissa + 1), u = s * s; /* the series of atanh */
    return f_of(exponent) + s * (2.88539008f + u * (0.96179669f + u * (0.57707802f + u * 0.41219858f)));
}

PRIMITIVE vfloat f_first(vfloat v, ptrdiff_t count) { return (vfloat)v_first((vector)v, 4 * count); }

PRIMITIVE vfloat f_load(const void *from, int size) {
    return size == 4 ? (vfloat)v_load(from) : f_of(widen(from, size));
}

PRIMITIVE vfloat f_load_upto(const void *from, ptrdiff_t count, int size) {
    if (__builtin_expect(count >= LANES, 1)) return f_load(from, size);
    vector tail = v_load_tail(from, count * size);
    return f_load(&tail, size);
}

PRIMITIVE vfloat f_part(vector v, int part, int size) {
    if (size == 4) return (vfloat)v;
    return f_of((vint)((VECTOR_OF(uint32_t))v >> 8 * size * part) & (size == 1 ? 0xFF : 0xFFFF));
}

PRIMITIVE vfloat f_sum_part(vector a, vector b, int part, int size) {
    if (size > 1) return f_part(a, part, size) + f_part(b, part, size);
    vword sums = part % 2 ? ((vword)a >> 8) + ((vword)b >> 8) : ((vword)a & 0xFF) + ((vword)b & 0xFF);
    return f_part((vector)sums, part / 2, 2);
}

PRIMITIVE vfloat f_shifted(const vfloat *pair, int lanes) {
#if VECTOR_BYTES == 64 && !defined(FVVCORE_PORTABLE)
    /* Each unaligned load straddles two cache lines, so shuffles take half of the work off the load ports. */
#define SHIFT(n) if (lanes == n) return (vfloat)_mm512_alignr_epi32((xint)pair[1], (xint)pair[0], n)
    SHIFT(1); SHIFT(3); SHIFT(5); SHIFT(7); SHIFT(9);
#endif
    return (vfloat)v_load((const float *)pair + lanes);
}

PRIMITIVE vfloat f_load_thirds(const uint8_t *from) { return f_of(widen_thirds(from)); }
PRIMITIVE vfloat f_load_fourths(const uint8_t *from) { return f_of((vint)v_load(from) & 255); }

PRIMITIVE void f_store(float *to, vfloat v) { v_store(to, (vector)v); }
PRIMITIVE void f_store_upto(float *to, vfloat v, ptrdiff_t count) { v_store_upto(to, (vector)v, 4 * count); }

PRIMITIVE double f_total(vfloat v) {
#if VECTOR_BYTES == 64 && !defined(FVVCORE_PORTABLE)
    vdouble low = _mm512_cvtps_pd(_mm512_castps512_ps256(v)), high = _mm512_cvtps_pd(_mm512_extractf32x8_ps(v, 1));
    return _mm512_reduce_add_pd(low + high);
#elif defined(NEON)
    return vaddvq_f64(vcvt_f64_f32(vget_low_f32(v)) + vcvt_high_f64_f32(v));
#else
    vdouble pairs;
    for (int i = 0; i < LANES / 2; i++) pairs[i] = (double)v[i] + v[i + LANES / 2];
    return v_total((vector)pairs, 4);
#endif
}

/* Fixed-point numbers, with 16 bits of fraction */

PRIMITIVE vector whole_parts(const vector *fixed, int size) {
    vint whole[4];
    for (int i = 0; i < 4 / size; i++) whole[i] = (vint)fixed[i] >> 16;
    return pack(whole, size);
}

PRIMITIVE int any_fraction_below(const vector *fixed, int size, float bound) {
    vector least = fixed[0];
    for (int i = 1; i < 4 / size; i++) least = v_min(least, fixed[i], 2);
    return f_any_greater(f_splat(bound), f_of((vint)least & 0xFFFF));
}
