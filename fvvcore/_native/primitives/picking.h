/* A shuffle of bytes that is known only at run time. picking.pxd documents it. */
#pragma once

#include "../simd.h"

PRIMITIVE void pick_sixteen(void *to, const uint8_t *from, const uint8_t *places) {
#if defined(X86) && VECTOR_BYTES > 16
    _mm_storeu_si128(to, _mm_shuffle_epi8(_mm_loadu_si128((const void *)from), _mm_loadu_si128((const void *)places)));
#elif defined(NEON)
    vst1q_u8(to, vqtbl1q_u8(vld1q_u8(from), vld1q_u8(places)));
#else
    for (int i = 0; i < 16; i++) ((uint8_t *)to)[i] = from[places[i]];
#endif
}
