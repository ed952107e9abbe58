/* Arithmetic on one block of long vectors, built once for each instruction set.
 *
 * Every build adds in the same order and none fuses a multiplication with an addition,
 * so all give the same bits. */
#ifndef NS_KERNELS_H
#define NS_KERNELS_H

#include <stddef.h>

typedef struct {
    const char *name;

    /* a . b */
    double (*dot)(ptrdiff_t size, const double *a, const double *b);

    /* y += scale * x */
    void (*axpy)(ptrdiff_t size, double scale, const double *x, double *y);

    /* sums[j] += (rows[j] + begin) . v, for j < count */
    void (*dots)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                 const double *v, double *sums);

    /* The same for two vectors, reading the rows once. */
    void (*dots2)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                  const double *v, const double *w, double *v_sums, double *w_sums);

    /* out += sum of weights[j] * (rows[j] + begin) */
    void (*combine)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                    const double *weights, double *out);

    /* (a, b) = (cosine a + sign sine b, cosine b - sine a) */
    void (*rotate)(ptrdiff_t size, double cosine, double sine, double sign, double *a, double *b);

    /* out = x + step * direction, clipped unless lower is NULL */
    void (*step)(ptrdiff_t size, const double *x, double step, const double *direction,
                 const double *lower, const double *upper, double *out);

    /* Copy `source` to g. With s = x - centre, add g . g, g . s, s . s and the number of
     * nonzeros in g to sums[0..3]. */
    void (*receive)(ptrdiff_t size, const double *source, double *g, const double *x,
                    const double *centre, double *sums);
} ns_kernels;

/* The build for this processor: the one called `name`, or the widest if name is NULL.
 * NULL if the processor or this library lacks it. */
const ns_kernels *ns_find_kernels(const char *name);

#endif
