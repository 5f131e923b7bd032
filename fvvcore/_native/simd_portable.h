/* The primitives of simd_x86.h and simd_neon.h in plain C, for any other CPU. -DFVVCORE_PORTABLE selects them on all. */
#pragma once

#define EACH_LANE(type, result)                                                                       \
    type x = (type)a, y = (type)b;                                                                    \
    for (size_t i = 0; i < sizeof x / sizeof x[0]; i++) x[i] = result;                                \
    return (vector)x

PRIMITIVE vector v_min(vector a, vector b, int size) {
    if (size == 1) { EACH_LANE(vbyte, x[i] < y[i] ? x[i] : y[i]); }
    if (size == 2) { EACH_LANE(vword, x[i] < y[i] ? x[i] : y[i]); }
    EACH_LANE(vfloat, x[i] < y[i] ? x[i] : y[i]);
}

PRIMITIVE vector v_max(vector a, vector b, int size) {
    if (size == 1) { EACH_LANE(vbyte, x[i] > y[i] ? x[i] : y[i]); }
    if (size == 2) { EACH_LANE(vword, x[i] > y[i] ? x[i] : y[i]); }
    EACH_LANE(vfloat, x[i] > y[i] ? x[i] : y[i]);
}

/* The squares of all samples, summed into the 64-bit lanes in any grouping. */
PRIMITIVE vector byte_squares(vector v) {
    uint32_t sum = 0;
    for (int i = 0; i < VECTOR_BYTES; i++) sum += (uint32_t)((vbyte)v)[i] * ((vbyte)v)[i];
    return (vector){sum};
}

PRIMITIVE vector word_squares(vector v) {
    uint64_t sum = 0;
    for (int i = 0; i < VECTOR_BYTES / 2; i++) sum += (uint32_t)((vword)v)[i] * ((vword)v)[i];
    return (vector){sum};
}

/* LANES integer samples, one to a lane. */
PRIMITIVE vint widen(const void *from, int size) {
    vector samples = {0};
    vint v;
    memcpy(&samples, from, LANES * size);
    for (int i = 0; i < LANES; i++) v[i] = size == 1 ? ((vbyte)samples)[i] : ((vword)samples)[i];
    return v;
}

PRIMITIVE vint widen_thirds(const uint8_t *from) {
    vint v;
    for (int i = 0; i < LANES; i++) v[i] = from[3 * i];
    return v;
}

/* 4 / size vectors of lanes within +-2^15, as samples: saturated to 8 bits, or to 0 from below. */
PRIMITIVE vector pack(const vint *v, int size) {
    vbyte bytes = {0};
    vword words = {0};
    for (int i = 0; i < VECTOR_BYTES / size; i++) {
        int32_t lane = v[i / LANES][i % LANES] > 0 ? v[i / LANES][i % LANES] : 0;
        if (size == 1) bytes[i] = lane < 255 ? lane : 255;
        else words[i] = lane;
    }
    return size == 1 ? (vector)bytes : (vector)words;
}

PRIMITIVE vfloat f_sqrt(vfloat v) {
    for (int i = 0; i < LANES; i++) v[i] = __builtin_sqrtf(v[i]);
    return v;
}

PRIMITIVE vector to_fixed(vfloat v) {
    vint fixed;
    for (int i = 0; i < LANES; i++) fixed[i] = v[i] > -0x1p31f && v[i] < 0x1p31f ? (int32_t)v[i] : INT32_MIN;
    return (vector)fixed;
}

PRIMITIVE int f_any_greater(vfloat a, vfloat b) {
    int any = 0;
    for (int i = 0; i < LANES; i++) any |= a[i] > b[i];
    return any;
}
