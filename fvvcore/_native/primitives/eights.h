/* Eight floats, at any CPU level. eights.pxd documents them. */
#pragma once

typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));

static inline void add_eight(float *to, const float *from, float scale) {
    *(eight *)to += scale * *(const eight *)from;
}
