/* The entry-by-entry work of declared terms; part of kernels.c. */
#ifndef NS_TERMS_H
#define NS_TERMS_H

#include "kernels.h"
#include "packs.h"

SPECIALISED void balls_pack(const ns_ball_operands *of, ptrdiff_t axes, ptrdiff_t k,
                            ptrdiff_t count, int p, lanes *sums)
{
    pack r2 = SPREAD(0.0), z2 = r2, least = SPREAD(of->radius * of->radius + 1e-300);
    for (ptrdiff_t axis = 0; axis < axes; axis++) {
        pack r = load(of->r + axis * of->r_stride + k, count, 0);
        pack z = load(of->y + axis * of->stride + k, count, 0) + of->sigma * r;
        r2 += r * r;
        z2 += z * z;
    }
    pack shrinkage = of->radius / root(CHOOSE(z2 > least, z2, least));
    sums[0].part[p] += of->radius * root(r2);
    for (ptrdiff_t axis = 0; axis < axes; axis++) {
        pack r = load(of->r + axis * of->r_stride + k, count, 0);
        pack y = load(of->y + axis * of->stride + k, count, 0);
        pack z = shrinkage * (y + of->sigma * r);
        store(of->z + axis * of->stride + k, count, z);
        sums[1].part[p] += z * r;
        sums[2].part[p] += (z - y) * (z - y);
    }
}

/* For each of `size` vectors, z is y + sigma r projected onto the ball. Add radius |r|, z . r and
 * |z - y|^2 to the sums. */
static void project_onto_balls(const ns_ball_operands *given, ptrdiff_t size, double *sums)
{
    const ns_ball_operands of = *given; /* a copy, which the stores cannot alias */
    lanes partial[3] = {0};
    if (of.axes == 2) IN_PACKS(size, balls_pack(&of, 2, k, count, p, partial));
    else IN_PACKS(size, balls_pack(&of, of.axes, k, count, p, partial));
    for (int j = 0; j < 3; j++) sums[j] += total(partial[j]);
}

#endif
