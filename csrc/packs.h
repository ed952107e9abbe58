/* A pack is as many doubles as one register holds; without vector types it is one double. */
#ifndef NS_PACKS_H
#define NS_PACKS_H

#include <stdint.h>

#if !defined(__GNUC__)
#define WIDTH 1
#elif defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif

/* Every sum runs in LANES partial sums, whatever the width. */
#define LANES 8
#define PACKS (LANES / WIDTH)

#if WIDTH == 1
typedef double pack;
#define SPREAD(value) (value)
#define CHOOSE(condition, yes, no) ((condition) ? (yes) : (no))
#define EACH_PACK(p) for (int p = 0; p < PACKS; p++)
#else
typedef double pack __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef int64_t pack_bits __attribute__((vector_size(8 * WIDTH)));
#define SPREAD(value) ((value) - (pack){0})
#define CHOOSE(condition, yes, no)                        \
    ((pack)(((pack_bits)(condition) & (pack_bits)(yes)) | \
            (~(pack_bits)(condition) & (pack_bits)(no))))
#define EACH_PACK(p) _Pragma("GCC unroll 8") for (int p = 0; p < PACKS; p++)
#endif

#define AT(pointer) (*(pack *)(pointer))

typedef struct {
    pack part[PACKS];
} lanes;

static inline double total(lanes sum)
{
    double v[LANES];
    EACH_PACK(p) AT(v + p * WIDTH) = sum.part[p];
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

#endif
