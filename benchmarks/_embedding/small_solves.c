/* Solves of five variables through the shared library, for embedding.py. For each line of input it
 * makes that many solves, and prints their seconds. The argument 1 adds bounds. */
#define _POSIX_C_SOURCE 200809L
#include <nonsmooth_solver.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { N = 5 };

static double quadratic(ptrdiff_t n, const double *x, double *g, void *data)
{
    const double *stiffness = data;
    double f = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        g[i] = stiffness[i] * (x[i] - 1) + 2 * x[i] - x[(i + n - 1) % n] - x[(i + 1) % n];
        f += g[i] * (x[i] - 1) / 2;
    }
    return f;
}

static int solve(int is_bounded)
{
    double stiffness[N] = {1, 3.1622776601683795, 10, 31.622776601683793, 100};
    double x[N], lower[N], upper[N];
    nonsmooth_solver *solver;
    nonsmooth_result result;
    for (int i = 0; i < N; i++) lower[i] = -1, upper[i] = 2, x[i] = 3.0 * rand() / RAND_MAX - 1;
    int code = nonsmooth_solver_create(N, x, "auto", &solver);
    if (code >= 0 && is_bounded) code = nonsmooth_solver_set_bounds(solver, lower, upper);
    if (code >= 0) code = nonsmooth_solver_minimize(solver, quadratic, stiffness, &result, x);
    nonsmooth_solver_destroy(solver);
    return code >= 0 && result.status == NONSMOOTH_CONVERGED;
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(int count, char **arguments)
{
    int is_bounded = count > 1 && atoi(arguments[1]), solves;
    if (!solve(is_bounded)) return 1; /* which starts the interpreter */
    while (scanf("%d", &solves) == 1) {
        double begun = seconds();
        while (solves--)
            if (!solve(is_bounded)) return 1;
        printf("%.9f\n", seconds() - begun);
        fflush(stdout);
    }
    return 0;
}
