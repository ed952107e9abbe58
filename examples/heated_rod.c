/* A simulation that owns its loop: set eight heaters so that the worst deviation of a rod's
 * temperature from its target is least. Given a file name, it saves itself there after every
 * evaluation, and resumes from it.
 *
 *     cc heated_rod.c $(python -m nonsmooth --cflags --libs) -lm -o heated_rod
 *     ./heated_rod [checkpoint.npz]
 */
#include <nonsmooth_solver.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { HEATERS = 8, CELLS = 10 * HEATERS };

/* Replace a heat source by its steady temperature: -u'' = source, with both ends at 0. */
static void conduct(double *u)
{
    const double width = 1.0 / (CELLS + 1);
    for (int i = 0; i < CELLS; i++)
        u[i] = (width * width * u[i] + (i ? u[i - 1] : 0)) * (i + 1) / (i + 2);
    for (int i = CELLS - 2; i >= 0; i--) u[i] += u[i + 1] * (i + 1) / (i + 2);
}

/* The worst deviation. Its subgradient comes from the adjoint solve for the worst cell. */
static double simulate(const double *power, double *g)
{
    double u[CELLS], adjoint[CELLS] = {0};
    int worst = 0;

    for (int i = 0; i < CELLS; i++) u[i] = power[i / 10];
    conduct(u);
    for (int i = 0; i < CELLS; i++) {
        u[i] -= fmin(1, 4.0 * fmin(i + 1, CELLS - i) / CELLS); /* the target: a plateau */
        if (fabs(u[i]) > fabs(u[worst])) worst = i;
    }
    adjoint[worst] = copysign(1, u[worst]);
    conduct(adjoint);
    for (int j = 0; j < HEATERS; j++) g[j] = 0;
    for (int i = 0; i < CELLS; i++) g[i / 10] += adjoint[i];
    return fabs(u[worst]);
}

static int check(int code)
{
    if (code >= 0) return code;
    fprintf(stderr, "nonsmooth: %s\n", nonsmooth_solver_last_error());
    exit(1);
}

int main(int argc, char **argv)
{
    const char *checkpoint = argc > 1 ? argv[1] : NULL;
    double power[HEATERS] = {0}, lower[HEATERS] = {0}, upper[HEATERS], g[HEATERS];
    nonsmooth_solver *solver = NULL;
    nonsmooth_result result;

    for (int j = 0; j < HEATERS; j++) upper[j] = 15;
    check(nonsmooth_solver_create(HEATERS, power, "auto", &solver));
    check(nonsmooth_solver_set_bounds(solver, lower, upper));
    check(nonsmooth_solver_set_option(solver, "max_evaluations", 5000));
    if (checkpoint) check(nonsmooth_solver_resume(solver, checkpoint));

    while (check(nonsmooth_solver_ask(solver, power)) != NONSMOOTH_DONE) {
        check(nonsmooth_solver_tell(solver, simulate(power, g), g));
        if (checkpoint) check(nonsmooth_solver_save(solver, checkpoint));
    }

    check(nonsmooth_solver_result(solver, &result, power, NULL));
    printf("%s\nevaluations: %lld\nworst deviation: %.8f\npower:", result.message, result.nfev,
           result.fun);
    for (int j = 0; j < HEATERS; j++) printf(" %.3f", power[j]);
    printf("\n");
    nonsmooth_solver_destroy(solver);
    return result.status != NONSMOOTH_CONVERGED;
}
