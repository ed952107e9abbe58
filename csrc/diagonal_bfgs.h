/* The entry-by-entry work of L-BFGS over a learned diagonal D; part of kernels.c.
 * Each kernel works on the variables begin .. begin + size - 1. */
#ifndef NS_DIAGONAL_BFGS_H
#define NS_DIAGONAL_BFGS_H

#include "kernels.h"
#include "packs.h"

#define ZERO SPREAD(0.0)
#define GET(vector) load(of->vector + begin + k, count, 0)

/* `value`, but zero where a move against `push` would leave the box. */
SPECIALISED pack unless_blocked(pack value, pack push, pack x, pack lower, pack upper)
{
    pack room = CHOOSE(push > 0, x - lower, upper - x);
    return CHOOSE((room > 0) | (push == 0), value, ZERO);
}

SPECIALISED void pair_pack(const ns_bfgs_operands *of, int bounded, ptrdiff_t begin, ptrdiff_t k,
                           ptrdiff_t count, int p, double *y_out, double *free_g, lanes *sums)
{
    pack x = GET(x), g = GET(g), diagonal = load(of->diagonal + begin + k, count, 1);
    pack s = of->s_scale * (x - GET(old_x)), y = of->y_scale * (g - GET(old_g));
    if (bounded) { /* a variable that stayed on its bound says nothing about curvature */
        pack lower = GET(lower), upper = GET(upper);
        y = CHOOSE((s == 0) & ((x <= lower) | (x >= upper)), ZERO, y);
        g = unless_blocked(g, g, x, lower, upper);
    }
    s = store_single(of->s + begin + k, count, s);
    y = store_single(of->y + begin + k, count, y);
    AT(y_out + k) = y;
    AT(free_g + k) = g;
    sums[0].part[p] += s * s / diagonal;
    sums[1].part[p] += y * y * diagonal;
    sums[2].part[p] += g * g;
}

/* Store the scaled pair. Write y as it was rounded, and g without its blocked entries, to two
 * buffers of a whole block. Add s . D^-1 s, y . D y and that g's square to the sums. */
static void store_pair(const ns_bfgs_operands *given, ptrdiff_t begin, ptrdiff_t size, double *y,
                       double *free_g, double *sums)
{
    const ns_bfgs_operands of = *given; /* a copy, which the stores cannot alias */
    lanes partial[3] = {0};
    if (of.lower) IN_PACKS(size, pair_pack(&of, 1, begin, k, count, p, y, free_g, partial));
    else IN_PACKS(size, pair_pack(&of, 0, begin, k, count, p, y, free_g, partial));
    for (int j = 0; j < 3; j++) sums[j] += total(partial[j]);
}

SPECIALISED void diagonal_pack(const ns_bfgs_operands *of, int bounded, ptrdiff_t begin,
                               ptrdiff_t k, ptrdiff_t count, const double *stored_part)
{
    pack s = load_single(of->s + begin + k, count), y = load_single(of->y + begin + k, count);
    pack g = GET(g), old = load(of->diagonal + begin + k, count, 1), square = old * old;
    pack diagonal = square / (of->keep * old + of->gain * y * y * square - of->loss * s * s);
    diagonal = clip(diagonal, SPREAD(1e-140), SPREAD(1e140));
    pack r = diagonal * (load(stored_part + k, count, 0) - g);
    if (bounded) r = unless_blocked(r, g, GET(x), GET(lower), GET(upper));
    store(of->diagonal + begin + k, count, diagonal);
    store(of->direction + begin + k, count, r);
}

/* 1 / D = keep / D + gain y^2 - loss (s / D)^2, with one division; then, with the new D,
 * direction = D (stored_part - g) on the variables that are not blocked. */
static void learn_diagonal(const ns_bfgs_operands *given, ptrdiff_t begin, ptrdiff_t size,
                           const double *stored_part)
{
    const ns_bfgs_operands of = *given;
    if (of.lower) IN_PACKS(size, diagonal_pack(&of, 1, begin, k, count, stored_part));
    else IN_PACKS(size, diagonal_pack(&of, 0, begin, k, count, stored_part));
}

SPECIALISED void direction_pack(const ns_bfgs_operands *of, int bounded, ptrdiff_t begin,
                                ptrdiff_t k, ptrdiff_t count, int p, lanes *sums)
{
    pack x = GET(x), g = GET(g), direction = GET(direction), trial = x + direction;
    if (bounded) {
        pack lower = GET(lower), upper = GET(upper);
        direction = unless_blocked(direction, g, x, lower, upper);
        direction = unless_blocked(direction, -direction, x, lower, upper);
        store(of->direction + begin + k, count, direction);
        trial = clip(x + direction, lower, upper);
    }
    store(of->trial + begin + k, count, trial);
    sums[0].part[p] += g * direction;
    sums[1].part[p] += direction * direction;
}

/* Hold the variables that g or the direction pushes against a bound, and write the trial point
 * of a unit step. Add g . direction and the direction's square to the sums. */
static void finish_direction(const ns_bfgs_operands *given, ptrdiff_t begin, ptrdiff_t size,
                             double *sums)
{
    const ns_bfgs_operands of = *given;
    lanes partial[2] = {0};
    if (of.lower) IN_PACKS(size, direction_pack(&of, 1, begin, k, count, p, partial));
    else IN_PACKS(size, direction_pack(&of, 0, begin, k, count, p, partial));
    for (int j = 0; j < 2; j++) sums[j] += total(partial[j]);
}

#undef GET
#undef ZERO

#endif
