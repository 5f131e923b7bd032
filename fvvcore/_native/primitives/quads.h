/* Colours in homogeneous coordinates, four floats each at any CPU level. quads.pxd documents them. */
#pragma once

typedef float quad __attribute__((vector_size(16), aligned(4)));

#ifdef __AVX2__

typedef float quads __attribute__((vector_size(32), aligned(4)));

static inline quads q_load(const float *from) { return *(const quads *)from; }
static inline quads q_between(quads a, quads b, float odds) { return a + b * odds; }
static inline quad q_first(quads q) { return (quad){q[0], q[1], q[2], q[3]}; }
static inline quad q_second(quads q) { return (quad){q[4], q[5], q[6], q[7]}; }

#else

typedef struct { quad first, second; } quads;

static inline quads q_load(const float *from) { return (quads){*(const quad *)from, *(const quad *)(from + 4)}; }
static inline quad q_first(quads q) { return q.first; }
static inline quad q_second(quads q) { return q.second; }

static inline quads q_between(quads a, quads b, float odds) {
    return (quads){a.first + b.first * odds, a.second + b.second * odds};
}

#endif

static inline void q_store_between(float *to, quads q, float odds) { *(quad *)to = q_first(q) + q_second(q) * odds; }

/* A macro, since its type is that of simd.h. */
#define q_weights(v)                                                                                  \
    ({                                                                                                \
        vfloat weights;                                                                               \
        for (int i = 0; i < LANES; i++) weights[i] = (v)[i | 3];                                      \
        weights;                                                                                      \
    })
