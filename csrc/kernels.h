/* Arithmetic on one block of long vectors, built once for each instruction set.
 *
 * Every build adds in the same order and none fuses a multiplication with an addition,
 * so all give the same bits. */
#ifndef NS_KERNELS_H
#define NS_KERNELS_H

#include <stddef.h>

/* The whole vectors that the three passes of diagonal_bfgs.h work on. */
typedef struct {
    const double *x, *g, *old_x, *old_g;
    const double *lower, *upper; /* NULL without bounds */
    double *diagonal, *direction, *trial;
    float *s, *y;                /* the newest pair */
    double s_scale, y_scale;     /* which bring its entries into the range of a float */
    double keep, gain, loss;     /* the diagonal's update; see learn_diagonal */
} ns_bfgs_operands;

/* Short vectors with one entry for each axis. Those of an axis lie side by side. */
typedef struct {
    const double *r, *y;
    double *z;
    ptrdiff_t axes, r_stride, stride; /* from one axis to the next: in r, and in y and z */
    double sigma, radius;
} ns_ball_operands;

typedef struct {
    const char *name;

    /* a . b */
    double (*dot)(ptrdiff_t size, const double *a, const double *b);

    /* y += scale * x */
    void (*axpy)(ptrdiff_t size, double scale, const double *x, double *y);

    /* sums[j] += (rows[j] + begin) . v, for j < count */
    void (*dots)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                 const double *v, double *sums);

    /* The same for two and three vectors, reading the rows once. */
    void (*dots2)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                  const double *v, const double *w, double *v_sums, double *w_sums);
    void (*dots3)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                  const double *u, const double *v, const double *w, double *u_sums,
                  double *v_sums, double *w_sums);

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

    /* As above, for rows that hold floats. The arithmetic is in doubles. */
    void (*single_dots)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                        const double *v, double *sums);
    void (*single_dots2)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                         const double *v, const double *w, double *v_sums, double *w_sums);
    void (*single_combine)(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                           const double *weights, double *out);

    /* See cauchy_path.h. */
    void (*breakpoints)(ptrdiff_t size, const double *x, const double *a, const double *lower,
                        const double *upper, double *times, double *projected);
    void (*confine)(ptrdiff_t size, const double *x, const double *a, const double *lower,
                    const double *upper, const double *is_free, double time, double share,
                    double *step);

    /* See diagonal_bfgs.h. */
    void (*store_pair)(const ns_bfgs_operands *of, ptrdiff_t begin, ptrdiff_t size, double *y,
                       double *free_g, double *sums);
    void (*learn_diagonal)(const ns_bfgs_operands *of, ptrdiff_t begin, ptrdiff_t size,
                           const double *stored_part);
    void (*finish_direction)(const ns_bfgs_operands *of, ptrdiff_t begin, ptrdiff_t size,
                             double *sums);

    /* See terms.h. */
    void (*project_onto_balls)(const ns_ball_operands *of, ptrdiff_t size, double *sums);
} ns_kernels;

/* The build for this processor: the one called `name`, or the widest if name is NULL.
 * NULL if the processor or this library lacks it. */
const ns_kernels *ns_find_kernels(const char *name);

#endif
