/* A simulation that owns its loop: set eight heaters so that the worst deviation of a rod's
 * temperature from its target is least. Given a file name, it saves itself there after every
 * evaluation, and resumes from it.
 *
 *     cc heated_rod.c -I"$(python -c 'import nonsmooth; print(nonsmooth.get_include())')" \
 *         $(python3-config --includes --ldflags --embed) -o heated_rod
 *     ./heated_rod [checkpoint.npz]
 */
#include <nonsmooth.h>

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { HEATERS = 8, CELLS = 10 * HEATERS };

static const nonsmooth_api *api;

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
    fprintf(stderr, "nonsmooth: %s\n", api->last_error());
    exit(1);
}

/* A file that is there but cannot be read must stop the program, not be overwritten. */
static int is_missing(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (file) fclose(file);
    return !file && errno == ENOENT;
}

int main(int argc, char **argv)
{
    const char *checkpoint = argc > 1 ? argv[1] : NULL;
    double power[HEATERS] = {0}, lower[HEATERS] = {0}, upper[HEATERS], g[HEATERS];
    nonsmooth_solver *solver = NULL;
    nonsmooth_result result;

    Py_Initialize();
    if (!(api = nonsmooth_import())) {
        PyErr_Print();
        return 1;
    }

    if (checkpoint && !is_missing(checkpoint)) {
        check(api->load(HEATERS, checkpoint, &solver));
    } else {
        for (int j = 0; j < HEATERS; j++) upper[j] = 15;
        check(api->create(HEATERS, power, "auto", &solver));
        check(api->set_bounds(solver, lower, upper));
        check(api->set_option(solver, "max_evaluations", 5000));
    }

    while (check(api->ask(solver, power)) != NONSMOOTH_DONE) {
        check(api->tell(solver, simulate(power, g), g));
        if (checkpoint) check(api->save(solver, checkpoint));
    }

    check(api->result(solver, &result, power, NULL));
    printf("%s\nevaluations: %lld\nworst deviation: %.8f\npower:", result.message, result.nfev,
           result.fun);
    for (int j = 0; j < HEATERS; j++) printf(" %.3f", power[j]);
    printf("\n");
    api->destroy(solver);
    return Py_FinalizeEx() < 0 || result.status != NONSMOOTH_CONVERGED;
}
