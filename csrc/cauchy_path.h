/* The entry-by-entry work along the projected path x - t a; part of kernels.c. */
#ifndef NS_CAUCHY_PATH_H
#define NS_CAUCHY_PATH_H

#include <math.h>

#include "packs.h"

#define GET(vector) load(vector + k, count, 0)

SPECIALISED void breakpoints_pack(ptrdiff_t k, ptrdiff_t count, const double *x, const double *a,
                                  const double *lower, const double *upper, double *times,
                                  double *projected)
{
    pack zero = SPREAD(0.0), push = GET(a);
    pack below = GET(x) - GET(lower), above = GET(x) - GET(upper);
    pack resting = CHOOSE((below > 0) & (above < 0), SPREAD((double)INFINITY), zero);
    pack time = CHOOSE(push == 0, resting, CHOOSE(push > 0, below, above) / push);
    store(times + k, count, time);
    store(projected + k, count, CHOOSE(time > 0, push, zero));
}

/* Write the t at which each variable meets a bound, and a without the entries for which that is
 * 0. A variable that rests on a bound has met it. */
static void breakpoints(ptrdiff_t size, const double *x, const double *a, const double *lower,
                        const double *upper, double *times, double *projected)
{
    IN_PACKS(size, breakpoints_pack(k, count, x, a, lower, upper, times, projected));
}

SPECIALISED void confine_pack(ptrdiff_t k, ptrdiff_t count, const double *x, const double *a,
                              const double *lower, const double *upper, const double *is_free,
                              double time, double share, double *step)
{
    pack path = -time * GET(a), blend = share * GET(step) + (1 - share) * path;
    pack wanted = CHOOSE(GET(is_free) > 0, blend, 2 * path); /* well past the bound */
    store(step + k, count, clip(wanted, GET(lower) - GET(x), GET(upper) - GET(x)));
}

/* A free variable goes a share of the way from the path at `time` to `step`; the others go to
 * their bounds. Overwrite `step` with that move, clipped to the box. */
static void confine(ptrdiff_t size, const double *x, const double *a, const double *lower,
                    const double *upper, const double *is_free, double time, double share,
                    double *step)
{
    IN_PACKS(size, confine_pack(k, count, x, a, lower, upper, is_free, time, share, step));
}

#undef GET

#endif
