/* The C interface of nonsmooth for programs that use Python themselves. Others include
 * nonsmooth_solver.h, which takes only the codes and types from here. The caller owns the loop:
 *
 *     const nonsmooth_api *api = nonsmooth_import();
 *     api->create(n, x, "auto", &solver);
 *     while ((code = api->ask(solver, x)) == NONSMOOTH_OK)
 *         api->tell(solver, objective(x, g), g);
 *     api->result(solver, &result, x, NULL);
 *     api->destroy(solver);
 *
 * The library is a Python package, so an interpreter must be running. Only nonsmooth_import
 * needs the GIL; the other functions take it if and when they need it. One solver serves one
 * thread at a time. Every array has n doubles and stays the caller's.
 *
 * Later versions only add members at the end of nonsmooth_api, and numbers to the enums. */
#ifndef NONSMOOTH_TYPES_ONLY
#include <Python.h>
#endif

#ifndef NONSMOOTH_TYPES
#define NONSMOOTH_TYPES

#include <stddef.h>

/* What the functions return. A call that fails leaves the solver as it was. */
enum {
    NONSMOOTH_OK = 0,
    NONSMOOTH_DONE = 1,          /* from ask: the run has ended */
    NONSMOOTH_BAD_ARGUMENT = -1, /* also a checkpoint that is refused */
    NONSMOOTH_OUT_OF_TURN = -2,
    NONSMOOTH_NO_MEMORY = -3,
    NONSMOOTH_FILE_ERROR = -4,
    NONSMOOTH_INTERRUPTED = -5, /* by an exception from one of Python's signal handlers */
    NONSMOOTH_NO_PYTHON = -6,   /* the shared library cannot reach the package */
    NONSMOOTH_SUM_FAILED = -7   /* the caller's sum over the ranks; that solver cannot go on */
};

/* How a run ended, as nonsmooth.Status. */
enum {
    NONSMOOTH_CONVERGED = 0,
    NONSMOOTH_STALLED = 1,
    NONSMOOTH_MAX_EVALUATIONS = 2,
    NONSMOOTH_MAX_ITERATIONS = 3,
    NONSMOOTH_MAX_SECONDS = 4,
    NONSMOOTH_STOPPED = 5,
    NONSMOOTH_UNBOUNDED = 6,
    NONSMOOTH_RUNNING = 7,
    NONSMOOTH_INFEASIBLE = 8
};

typedef struct nonsmooth_solver nonsmooth_solver;

typedef struct {
    int status;
    const char *message; /* until the solver's next result, or its end */
    double fun;          /* the best value */
    double error;        /* of the certificate */
    long long nit, nfev;
} nonsmooth_result;

#endif

#if !defined(NONSMOOTH_H) && !defined(NONSMOOTH_TYPES_ONLY)
#define NONSMOOTH_H

#ifdef __cplusplus
extern "C" {
#endif

#define NONSMOOTH_API_VERSION 1

typedef struct {
    int version;

    /* Why this thread's last call failed. */
    const char *(*last_error)(void);

    /* A NULL method is "auto". On failure *solver is NULL. */
    int (*create)(ptrdiff_t n, const double *x0, const char *method, nonsmooth_solver **solver);

    /* Does nothing with NULL. */
    void (*destroy)(nonsmooth_solver *solver);

    /* Before the first ask. NULL leaves a side open, as does an infinity. */
    int (*set_bounds)(nonsmooth_solver *solver, const double *lower, const double *upper);

    /* "tol", "threads" and the method's options, before the first ask. The three limits may be
     * set at any time, and a run that one of them has ended goes on when it is raised. */
    int (*set_option)(nonsmooth_solver *solver, const char *name, double value);

    /* The same for an option whose value is a word. */
    int (*set_text_option)(nonsmooth_solver *solver, const char *name, const char *value);

    /* Write the point to evaluate next, or return NONSMOOTH_DONE. */
    int (*ask)(nonsmooth_solver *solver, double *x);

    /* Report that point's value and one subgradient. NaN marks a point outside the domain. */
    int (*tell)(nonsmooth_solver *solver, double f, const double *g);

    /* At any time after the first tell: the best point, and the subgradient of its
     * certificate. Any of the three outputs may be NULL. */
    int (*result)(nonsmooth_solver *solver, nonsmooth_result *result, double *x,
                  double *subgradient);

    /* Checkpoints, as Solver.save and Solver.load. One of another size than n is refused. */
    int (*save)(nonsmooth_solver *solver, const char *path);
    int (*load)(ptrdiff_t n, const char *path, nonsmooth_solver **solver);
} nonsmooth_api;

/* Import the package. NULL, with a Python exception set, if it is missing or too old. */
static inline const nonsmooth_api *nonsmooth_import(void)
{
    const nonsmooth_api *api = (const nonsmooth_api *)PyCapsule_Import("nonsmooth._C_API", 0);
    if (api && api->version < NONSMOOTH_API_VERSION) {
        PyErr_Format(PyExc_ImportError, "nonsmooth has version %d of its C interface; %d is needed",
                     api->version, NONSMOOTH_API_VERSION);
        return NULL;
    }
    return api;
}

#ifdef __cplusplus
}
#endif

#endif
