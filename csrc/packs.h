/* A pack is as many doubles as one register holds; without vector types it is one double. */
#ifndef NS_PACKS_H
#define NS_PACKS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#if defined(__GNUC__) && defined(__AVX2__)
#include <immintrin.h>
#endif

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
typedef float single_pack;
#define SPECIALISED static inline
#define CONVERT(value, type) ((type)(value))
#define SPREAD(value) (value)
#define CHOOSE(condition, yes, no) ((condition) ? (yes) : (no))
#define EACH_PACK(p) for (int p = 0; p < PACKS; p++)
#else
typedef double pack __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef float single_pack __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef int64_t pack_bits __attribute__((vector_size(8 * WIDTH)));
#define SPECIALISED static inline __attribute__((always_inline))
#define CONVERT(value, type) __builtin_convertvector(value, type)
#define SPREAD(value) ((value) - (pack){0})
#define CHOOSE(condition, yes, no)                        \
    ((pack)(((pack_bits)(condition) & (pack_bits)(yes)) | \
            (~(pack_bits)(condition) & (pack_bits)(no))))
#define EACH_PACK(p) _Pragma("GCC unroll 8") for (int p = 0; p < PACKS; p++)
#endif

#define AT(pointer) (*(pack *)(pointer))

/* Run `call` on each pack p, which starts at entry k and holds `count` entries. In the main
 * loop the count is a constant; in the tail it is all that is left. */
#define IN_PACKS(size, call)                                  \
    do {                                                      \
        ptrdiff_t i = 0;                                      \
        for (; i + LANES <= size; i += LANES) EACH_PACK(p) {  \
            const ptrdiff_t k = i + p * WIDTH, count = WIDTH; \
            call;                                             \
        }                                                     \
        EACH_PACK(p) if (i + p * WIDTH < size) {              \
            const ptrdiff_t k = i + p * WIDTH, count = size - k; \
            call;                                             \
        }                                                     \
    } while (0)

SPECIALISED pack widen(single_pack narrow)
{
#if WIDTH == 8 /* GCC would convert the two halves apart */
    return (pack)_mm512_cvtps_pd((__m256)narrow);
#elif WIDTH == 4
    return (pack)_mm256_cvtps_pd((__m128)narrow);
#else
    return CONVERT(narrow, pack);
#endif
}

/* Entries past the count are `fill`. */
SPECIALISED pack load(const double *from, ptrdiff_t count, double fill)
{
    pack entries = SPREAD(fill);
    if (count >= WIDTH) return AT(from);
    memcpy(&entries, from, count * sizeof(double));
    return entries;
}

SPECIALISED void store(double *to, ptrdiff_t count, pack entries)
{
    if (count >= WIDTH) AT(to) = entries;
    else memcpy(to, &entries, count * sizeof(double));
}

SPECIALISED pack load_single(const float *from, ptrdiff_t count)
{
    single_pack entries = {0};
    if (count >= WIDTH) return widen(*(const single_pack *)from);
    memcpy(&entries, from, count * sizeof(float));
    return widen(entries);
}

/* Returns the entries as they were rounded. */
SPECIALISED pack store_single(float *to, ptrdiff_t count, pack entries)
{
    single_pack narrow = CONVERT(entries, single_pack);
    memcpy(to, &narrow, (count < WIDTH ? count : WIDTH) * sizeof(float));
    return widen(narrow);
}

/* In this order a NaN, too, lands between the limits. */
SPECIALISED pack clip(pack value, pack low, pack high)
{
    value = CHOOSE(value > low, value, low);
    return CHOOSE(value < high, value, high);
}

SPECIALISED pack root(pack square)
{
#if WIDTH == 1
    return sqrt(square);
#else
    for (int j = 0; j < WIDTH; j++) square[j] = sqrt(square[j]); /* one instruction */
    return square;
#endif
}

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
