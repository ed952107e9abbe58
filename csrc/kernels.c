/* Compiled once for each instruction set, with NS_VARIANT naming it. See kernels.h. */
#include "kernels.h"
#include "packs.h"
#include "cauchy_path.h"
#include "diagonal_bfgs.h"
#include "terms.h"

/* Rows read side by side: enough streams to keep the memory busy, few enough for the registers. */
#define GROUP 4
#if WIDTH == 1
#define EACH_ROW(r, count) for (int r = 0; r < count; r++)
#else
#define EACH_ROW(r, count) _Pragma("GCC unroll 4") for (int r = 0; r < count; r++)
#endif

/* Run `call` on groups of rows from row j on, with `group` a constant in each expansion. */
#define IN_GROUPS(count, call)                                     \
    do {                                                           \
        ptrdiff_t j = 0;                                           \
        for (; j + GROUP <= count; j += GROUP) {                   \
            const int group = GROUP;                               \
            call;                                                  \
        }                                                          \
        if (count - j == 3) { const int group = 3; call; }         \
        else if (count - j == 2) { const int group = 2; call; }    \
        else if (count - j == 1) { const int group = 1; call; }    \
    } while (0)

/* A row's pack and entry; a `single` row holds floats. */
#define ROW_PACK(r, i) (single ? load_single((float *)row[r] + begin + (i), WIDTH) \
                               : AT(row[r] + begin + (i)))
#define ROW_ENTRY(r, i) (single ? ((float *)row[r])[begin + (i)] : row[r][begin + (i)])

/* Products of `count` rows with each of `ways` vectors, added to sums[way][first + row]. */
SPECIALISED void group_dots(ptrdiff_t size, int count, int single, double *const *rows,
                            ptrdiff_t first, ptrdiff_t begin, int ways,
                            const double *const *vectors, double *const *sums)
{
    lanes with[3][GROUP] = {0};
    const double *row[GROUP];
    ptrdiff_t i = 0;

    EACH_ROW(r, count) row[r] = rows[first + r];
    for (; i + LANES <= size; i += LANES)
        EACH_ROW(r, count) EACH_PACK(p) {
            pack entries = ROW_PACK(r, i + p * WIDTH);
            EACH_ROW(w, ways) with[w][r].part[p] += entries * AT(vectors[w] + i + p * WIDTH);
        }
    EACH_ROW(r, count) EACH_ROW(w, ways) {
        double sum = total(with[w][r]);
        for (ptrdiff_t k = i; k < size; k++) sum += ROW_ENTRY(r, k) * vectors[w][k];
        sums[w][first + r] += sum;
    }
}

SPECIALISED void group_combine(ptrdiff_t size, int count, int single, double *const *rows,
                               ptrdiff_t begin, const double *weights, double *out)
{
    const double *row[GROUP];
    double weight[GROUP];
    ptrdiff_t i = 0;

    EACH_ROW(r, count) {
        row[r] = rows[r];
        weight[r] = weights[r];
    }
    for (; i + WIDTH <= size; i += WIDTH) {
        pack sum = AT(out + i);
        EACH_ROW(r, count) sum += weight[r] * ROW_PACK(r, i);
        AT(out + i) = sum;
    }
    for (; i < size; i++)
        EACH_ROW(r, count) out[i] += weight[r] * ROW_ENTRY(r, i);
}

#define ROW_KERNELS(dots, dots2, combine, single)                                                \
    static void dots(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,      \
                     const double *v, double *sums)                                              \
    {                                                                                            \
        IN_GROUPS(count, group_dots(size, group, single, rows, j, begin, 1, &v, &sums));         \
    }                                                                                            \
    static void dots2(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,     \
                      const double *v, const double *w, double *v_sums, double *w_sums)          \
    {                                                                                            \
        const double *vectors[] = {v, w};                                                        \
        double *sums[] = {v_sums, w_sums};                                                       \
        IN_GROUPS(count, group_dots(size, group, single, rows, j, begin, 2, vectors, sums));     \
    }                                                                                            \
    static void combine(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,   \
                        const double *weights, double *out)                                      \
    {                                                                                            \
        IN_GROUPS(count, group_combine(size, group, single, rows + j, begin, weights + j, out)); \
    }

ROW_KERNELS(dots, dots2, combine, 0)
ROW_KERNELS(single_dots, single_dots2, single_combine, 1)

static void dots3(ptrdiff_t size, ptrdiff_t count, double *const *rows, ptrdiff_t begin,
                  const double *u, const double *v, const double *w, double *u_sums,
                  double *v_sums, double *w_sums)
{
    const double *vectors[] = {u, v, w};
    double *sums[] = {u_sums, v_sums, w_sums};
    IN_GROUPS(count, group_dots(size, group, 0, rows, j, begin, 3, vectors, sums));
}

static double dot(ptrdiff_t size, const double *a, const double *b)
{
    double sum = 0, *sums = &sum, *row = (double *)a;
    group_dots(size, 1, 0, &row, 0, 0, 1, &b, &sums);
    return sum;
}

static void axpy(ptrdiff_t size, double scale, const double *x, double *y)
{
    double *row = (double *)x;
    group_combine(size, 1, 0, &row, 0, &scale, y);
}

static void rotate(ptrdiff_t size, double cosine, double sine, double sign, double *a, double *b)
{
    for (ptrdiff_t i = 0; i < size; i++) {
        double first = a[i], second = b[i];
        a[i] = cosine * first + sign * sine * second;
        b[i] = cosine * second - sine * first;
    }
}

static void step(ptrdiff_t size, const double *x, double length, const double *direction,
                 const double *lower, const double *upper, double *out)
{
    if (!lower) {
        for (ptrdiff_t i = 0; i < size; i++) out[i] = x[i] + length * direction[i];
        return;
    }
    for (ptrdiff_t i = 0; i < size; i++) {
        double moved = x[i] + length * direction[i], low = lower[i], high = upper[i];
        moved = moved > low ? moved : low; /* in this order a NaN, too, lands in the box */
        out[i] = moved < high ? moved : high;
    }
}

static void receive(ptrdiff_t size, const double *source, double *g, const double *x,
                    const double *centre, double *sums)
{
    lanes norm = {0}, slope = {0}, distance = {0}, nonzeros = {0};
    ptrdiff_t i = 0;

    for (; i + LANES <= size; i += LANES)
        EACH_PACK(p) {
            ptrdiff_t k = i + p * WIDTH;
            pack entries = AT(source + k), moved = AT(x + k) - AT(centre + k);
            AT(g + k) = entries;
            norm.part[p] += entries * entries;
            slope.part[p] += entries * moved;
            distance.part[p] += moved * moved;
            nonzeros.part[p] += CHOOSE(entries != 0, SPREAD(1.0), SPREAD(0.0));
        }
    sums[0] += total(norm);
    sums[1] += total(slope);
    sums[2] += total(distance);
    sums[3] += total(nonzeros);
    for (; i < size; i++) {
        double entry = g[i] = source[i], moved = x[i] - centre[i];
        sums[0] += entry * entry;
        sums[1] += entry * moved;
        sums[2] += moved * moved;
        sums[3] += entry != 0;
    }
}

#define QUOTED(word) #word
#define NAME(variant) QUOTED(variant)
#define JOINED(prefix, variant) prefix##variant
#define TABLE(variant) JOINED(ns_kernels_, variant)

const ns_kernels TABLE(NS_VARIANT) = {
    .name = NAME(NS_VARIANT),
    .dot = dot,
    .axpy = axpy,
    .dots = dots,
    .dots2 = dots2,
    .dots3 = dots3,
    .combine = combine,
    .rotate = rotate,
    .step = step,
    .receive = receive,
    .breakpoints = breakpoints,
    .confine = confine,
    .single_dots = single_dots,
    .single_dots2 = single_dots2,
    .single_combine = single_combine,
    .store_pair = store_pair,
    .learn_diagonal = learn_diagonal,
    .finish_direction = finish_direction,
    .project_onto_balls = project_onto_balls,
};
