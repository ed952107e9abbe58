/* nonsmooth as a library to link to; `python -m nonsmooth --cflags --libs` prints the flags.
 *
 *     nonsmooth_solver_create(n, x, "auto", &solver);
 *     while ((code = nonsmooth_solver_ask(solver, x)) == NONSMOOTH_OK)
 *         nonsmooth_solver_tell(solver, objective(x, g), g);
 *     nonsmooth_solver_result(solver, &result, x, NULL);
 *     nonsmooth_solver_destroy(solver);
 *
 * A function returns NONSMOOTH_OK or a negative code; nonsmooth.h lists those, and the statuses.
 * An array has n doubles unless it says otherwise. It is copied, and stays the caller's.
 * One solver serves one thread at a time, and separate solvers serve separate threads at once.
 *
 * The first solver starts an interpreter, or joins the one that runs. The library prints nothing,
 * never exits, and leaves signal handlers, the locale and floating-point traps as they were. */
#ifndef NONSMOOTH_SOLVER_H
#define NONSMOOTH_SOLVER_H

#define NONSMOOTH_TYPES_ONLY
#include "nonsmooth.h"
#undef NONSMOOTH_TYPES_ONLY

#ifdef __cplusplus
extern "C" {
#endif

/* Why this thread's last call failed. */
const char *nonsmooth_solver_last_error(void);

/* A NULL method is "auto". On failure *solver is NULL. */
int nonsmooth_solver_create(ptrdiff_t n, const double *x0, const char *method,
                            nonsmooth_solver **solver);

/* Does nothing with NULL. */
void nonsmooth_solver_destroy(nonsmooth_solver *solver);

/* The problem and the options, before the first ask. */

/* NULL leaves a side open, as does an infinity. */
int nonsmooth_solver_set_bounds(nonsmooth_solver *solver, const double *lower, const double *upper);

/* "tol", "constraint_tol", "threads" and the method's options. The three limits may be set at any
 * time, and a run that one of them has ended goes on when it is raised. */
int nonsmooth_solver_set_option(nonsmooth_solver *solver, const char *name, double value);

/* The same for an option whose value is a word. */
int nonsmooth_solver_set_text_option(nonsmooth_solver *solver, const char *name, const char *value);

/* lower <= A x <= upper, with A's rows one after the other. Each side has `rows` numbers, or is
 * NULL if it is open. */
int nonsmooth_solver_add_constraint(nonsmooth_solver *solver, ptrdiff_t rows, const double *A,
                                    const double *lower, const double *upper);

/* The same for a sparse A: each entry's row and column, counted from 0, and its value. They may
 * come in any order, and those at one place add up. */
int nonsmooth_solver_add_sparse_constraint(nonsmooth_solver *solver, ptrdiff_t rows,
                                           ptrdiff_t entries, const ptrdiff_t *row,
                                           const ptrdiff_t *column, const double *value,
                                           const double *lower, const double *upper);

enum {
    NONSMOOTH_L1 = 0,     /* h(r) = |r| */
    NONSMOOTH_HINGE = 1,  /* max(0, r) */
    NONSMOOTH_PINBALL = 2 /* max(quantile r, (quantile - 1) r) */
};

/* Add the sum of weight * weights[i] * h(x[i] - b[i]) to the objective, which then leaves it out.
 * NULL weights are ones, and a NULL b is zero. Only NONSMOOTH_PINBALL reads the quantile. */
int nonsmooth_solver_add_term(nonsmooth_solver *solver, int kind, double weight,
                              const double *weights, const double *b, double quantile);

/* The run. */

/* Write the point to evaluate next, or return NONSMOOTH_DONE. */
int nonsmooth_solver_ask(nonsmooth_solver *solver, double *x);

/* Report that point's value and one subgradient. NaN marks a point outside the domain. */
int nonsmooth_solver_tell(nonsmooth_solver *solver, double f, const double *g);

/* The same with a payload of `size` doubles, at every point or at none. */
int nonsmooth_solver_tell_payload(nonsmooth_solver *solver, double f, const double *g,
                                  ptrdiff_t size, const double *payload);

/* It returns f and writes every entry of g. */
typedef double (*nonsmooth_objective)(ptrdiff_t n, const double *x, double *g, void *data);

/* Ask, evaluate and tell until the run has ended, and then give its result and x, as below. */
int nonsmooth_solver_minimize(nonsmooth_solver *solver, nonsmooth_objective objective, void *data,
                              nonsmooth_result *result, double *x);

/* What it has found, at any time after the first tell. Any output may be NULL. */

/* The best point, and the subgradient of its certificate. */
int nonsmooth_solver_result(nonsmooth_solver *solver, nonsmooth_result *result, double *x,
                            double *subgradient);

/* The multipliers of all `rows` rows, in the order of their adding, and the largest violation. */
int nonsmooth_solver_multipliers(nonsmooth_solver *solver, ptrdiff_t rows, double *multipliers,
                                 double *violation);

/* The payloads, combined with the weights of the certificate. */
int nonsmooth_solver_recovered(nonsmooth_solver *solver, ptrdiff_t size, double *recovered);

/* Checkpoints, which are those of Python. */

int nonsmooth_solver_save(nonsmooth_solver *solver, const char *path);

/* A new solver with the saved bounds, options and limits. One of another size than n is refused,
 * and so is one with terms, constraints or ranks, which a file does not hold. */
int nonsmooth_solver_load(ptrdiff_t n, const char *path, nonsmooth_solver **solver);

/* For any run: set up the same problem again, and call this before the first ask. The limits are
 * the new ones. If there is no such file it does nothing, so a first job may call it too. */
int nonsmooth_solver_resume(nonsmooth_solver *solver, const char *path);

/* Variables that are spread over ranks; nonsmooth_mpi.h does this for a communicator. */

/* Replace the values by their sums over all ranks, with the same bits on each, and return 0. */
typedef int (*nonsmooth_sum)(ptrdiff_t count, double *values, void *data);

/* n is the size of this rank's shard, and may be 0. Each rank tells the whole f with its shard of
 * g. The first ask, the tells, minimize, the results, save, resume and a later limit are
 * collective. */
int nonsmooth_solver_create_shard(ptrdiff_t n, const double *x0, const char *method, int rank,
                                  int ranks, nonsmooth_sum sum, void *data,
                                  nonsmooth_solver **solver);

#ifdef __cplusplus
}
#endif

#endif
