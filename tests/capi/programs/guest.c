/* A host with traps, a locale, handlers and threads of its own. It prints only what is wrong. */
#define _GNU_SOURCE
#include <nonsmooth_solver.h>

#include <fenv.h>
#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) \
    if (!(condition)) printf("%s: %s\n", #condition, nonsmooth_solver_last_error()), exit(1)

enum { N = 5, TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static double distance(ptrdiff_t n, const double *x, double *g, void *traps)
{
    double f = 0;
    REQUIRE(fegetexcept() == *(int *)traps);
    for (ptrdiff_t i = 0; i < n; i++) f += fabs(x[i] - i), g[i] = x[i] < i ? -1 : 1;
    return f;
}

static double solve(const char *method, int declares, double limit)
{
    double x[N] = {0}, ones[N] = {1, 1, 1, 1, 1};
    int traps = fegetexcept();
    nonsmooth_solver *solver;
    nonsmooth_result result;
    REQUIRE(nonsmooth_solver_create(N, x, method, &solver) == 0);
    REQUIRE(nonsmooth_solver_set_option(solver, "max_evaluations", limit) == 0);
    if (declares) {
        REQUIRE(nonsmooth_solver_set_option(solver, "tol", NAN) == NONSMOOTH_BAD_ARGUMENT);
        REQUIRE(nonsmooth_solver_add_constraint(solver, 1, ones, NULL, ones) == 0);
        REQUIRE(nonsmooth_solver_add_term(solver, NONSMOOTH_L1, 0.5, NULL, NULL, 0) == 0);
    }
    REQUIRE(nonsmooth_solver_minimize(solver, distance, &traps, &result, x) == 0);
    nonsmooth_solver_destroy(solver);
    return result.fun;
}

static void *solve_by_each_method(void *values)
{
    const char *methods[] = {"auto", "bundle", "lmbm", "vm-bundle", "projective", "moreau-yosida"};
    for (int index = 0; index < 6; index++) ((double *)values)[index] = solve(methods[index], 0, 300);
    ((double *)values)[6] = solve("auto", 1, 300);
    return NULL;
}

static long resident_pages(void)
{
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    REQUIRE(file && fscanf(file, "%*d %ld", &pages) == 1 && fclose(file) == 0);
    return pages;
}

static void on_termination(int number) { (void)number; }

int main(int argc, char **argv)
{
    static struct sigaction before[32], after[32];
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, on_termination);
    for (int number = 1; number < 32; number++) sigaction(number, NULL, &before[number]);
    setlocale(LC_NUMERIC, "C.UTF-8");
    char *locale = strdup(setlocale(LC_ALL, NULL));
    feenableexcept(TRAPS);
    int traps = fegetexcept();

    /* The threads race to start the interpreter, and the winner ends before the last solves. */
    pthread_t threads[4];
    double values[5][7];
    for (int k = 0; k < 4; k++) pthread_create(&threads[k], NULL, solve_by_each_method, values[k]);
    for (int k = 0; k < 4; k++) pthread_join(threads[k], NULL);
    solve_by_each_method(values[4]);
    for (int k = 0; k < 4; k++) REQUIRE(memcmp(values[k], values[4], sizeof values[4]) == 0);
    REQUIRE(values[4][0] < 1e-5 && fabs(values[4][6] - 9.5) < 1e-4);

    int solves = argc > 1 ? atoi(argv[1]) : 0;
    long pages = 0;
    for (int count = 0; count < solves; count++) {
        if (count == solves / 20) pages = resident_pages();
        solve("auto", count % 100 == 0, 3);
    }
    REQUIRE(!solves || resident_pages() <= pages + 100);

    REQUIRE(fegetexcept() == traps && !fetestexcept(TRAPS));
    REQUIRE(strcmp(locale, setlocale(LC_ALL, NULL)) == 0);
    for (int number = 1; number < 32; number++) {
        sigaction(number, NULL, &after[number]);
        REQUIRE(after[number].sa_handler == before[number].sa_handler);
    }
    return 0;
}
