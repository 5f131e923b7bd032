/* The primitives that need NEON, which every aarch64 CPU has. simd_portable.h says what each does. */
#pragma once

#include <arm_neon.h>

#define NEON

/* Floats are compared and selected, as on x86: fmin gives NaN where `a` is one, and so does fminnm if it signals. */
PRIMITIVE vector v_min(vector a, vector b, int size) {
    if (size == 1) return (vector)vminq_u8((vbyte)a, (vbyte)b);
    if (size == 2) return (vector)vminq_u16((vword)a, (vword)b);
    return (vector)vbslq_f32(vcltq_f32((vfloat)a, (vfloat)b), (vfloat)a, (vfloat)b);
}

PRIMITIVE vector v_max(vector a, vector b, int size) {
    if (size == 1) return (vector)vmaxq_u8((vbyte)a, (vbyte)b);
    if (size == 2) return (vector)vmaxq_u16((vword)a, (vword)b);
    return (vector)vbslq_f32(vcgtq_f32((vfloat)a, (vfloat)b), (vfloat)a, (vfloat)b);
}

PRIMITIVE vector byte_squares(vector v) {
    uint8x8_t low = vget_low_u8((vbyte)v);
    return (vector)vpaddlq_u32(vpadalq_u16(vpaddlq_u16(vmull_u8(low, low)), vmull_high_u8((vbyte)v, (vbyte)v)));
}

PRIMITIVE vector word_squares(vector v) {
    uint16x4_t low = vget_low_u16((vword)v);
    return (vector)vpadalq_u32(vpaddlq_u32(vmull_u16(low, low)), vmull_high_u16((vword)v, (vword)v));
}

/* Four bytes, `step` apart, each in a lane of its own. An index past the table gives 0. */
PRIMITIVE vint spread_bytes(vbyte table, int step) {
    return (vint)vqtbl1q_u8(table, (vbyte)((vint){0, 1, 2, 3} * step | ~0xFF));
}

PRIMITIVE vint widen(const void *from, int size) {
    int32_t bytes;
    if (size == 2) return (vint)vmovl_u16(vreinterpret_u16_u8(vld1_u8(from)));
    memcpy(&bytes, from, sizeof bytes);
    return spread_bytes((vbyte)vdupq_n_s32(bytes), 1);
}

PRIMITIVE vint widen_thirds(const uint8_t *from) { return spread_bytes(vld1q_u8(from), 3); }

PRIMITIVE vector pack(const vint *v, int size) {
    vword low = vqmovun_high_s32(vqmovun_s32(v[0]), v[1]);
    if (size == 2) return (vector)low;
    return (vector)vqmovn_high_u16(vqmovn_u16(low), vqmovun_high_s32(vqmovun_s32(v[2]), v[3]));
}

PRIMITIVE vfloat f_sqrt(vfloat v) { return vsqrtq_f32(v); }

/* The conversion alone saturates, to a fraction that is not 0. */
PRIMITIVE vector to_fixed(vfloat v) {
    return (vector)vbslq_s32(vcaltq_f32(v, vdupq_n_f32(0x1p31f)), vcvtq_s32_f32(v), vdupq_n_s32(INT32_MIN));
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) {
    uint32x4_t greater = vcgtq_f32(a, b);
    return ((vector)vpmaxq_u32(greater, greater))[0] != 0;
}
