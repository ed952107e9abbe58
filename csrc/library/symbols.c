/* The functions of nonsmooth_solver.h. Each passes its call on to the package. */
#include "interpreter.h"
#include "place.h"
#include "untrapped.h"

#define EXPORTED __attribute__((visibility("default")))

#define PASS_ON(call)                                          \
    ns_environment hosts;                                      \
    ns_untrap(&hosts);                                         \
    const ns_entries *entries = ns_join();                     \
    int code = entries ? entries->call : NONSMOOTH_NO_PYTHON;  \
    ns_restore(&hosts);                                        \
    return code

EXPORTED const char *nonsmooth_solver_last_error(void)
{
    const ns_entries *entries = ns_joined();
    return entries ? entries->table->last_error() : ns_failure();
}

EXPORTED int nonsmooth_solver_create(ptrdiff_t n, const double *x0, const char *method,
                                     nonsmooth_solver **solver)
{
    if (solver) *solver = NULL;
    PASS_ON(table->create(n, x0, method, solver));
}

EXPORTED int nonsmooth_solver_create_shard(ptrdiff_t n, const double *x0, const char *method,
                                           int rank, int ranks, nonsmooth_sum sum, void *data,
                                           nonsmooth_solver **solver)
{
    if (solver) *solver = NULL;
    PASS_ON(create_shard(n, x0, method, rank, ranks, sum, data, solver));
}

EXPORTED int nonsmooth_solver_load(ptrdiff_t n, const char *path, nonsmooth_solver **solver)
{
    if (solver) *solver = NULL;
    PASS_ON(table->load(n, path, solver));
}

EXPORTED void nonsmooth_solver_destroy(nonsmooth_solver *solver)
{
    const ns_entries *entries = ns_joined();
    if (entries && solver) entries->table->destroy(solver);
}

EXPORTED int nonsmooth_solver_set_bounds(nonsmooth_solver *solver, const double *lower,
                                         const double *upper)
{
    PASS_ON(table->set_bounds(solver, lower, upper));
}

EXPORTED int nonsmooth_solver_set_option(nonsmooth_solver *solver, const char *name, double value)
{
    PASS_ON(table->set_option(solver, name, value));
}

EXPORTED int nonsmooth_solver_set_text_option(nonsmooth_solver *solver, const char *name,
                                              const char *value)
{
    PASS_ON(table->set_text_option(solver, name, value));
}

EXPORTED int nonsmooth_solver_add_constraint(nonsmooth_solver *solver, ptrdiff_t rows,
                                             const double *A, const double *lower,
                                             const double *upper)
{
    PASS_ON(add_constraint(solver, rows, A, lower, upper));
}

EXPORTED int nonsmooth_solver_add_sparse_constraint(nonsmooth_solver *solver, ptrdiff_t rows,
                                                    ptrdiff_t count, const ptrdiff_t *row,
                                                    const ptrdiff_t *column, const double *value,
                                                    const double *lower, const double *upper)
{
    PASS_ON(add_sparse_constraint(solver, rows, count, row, column, value, lower, upper));
}

EXPORTED int nonsmooth_solver_add_term(nonsmooth_solver *solver, int kind, double weight,
                                       const double *weights, const double *b, double quantile)
{
    PASS_ON(add_term(solver, kind, weight, weights, b, quantile));
}

EXPORTED int nonsmooth_solver_ask(nonsmooth_solver *solver, double *x)
{
    PASS_ON(table->ask(solver, x));
}

EXPORTED int nonsmooth_solver_tell(nonsmooth_solver *solver, double f, const double *g)
{
    PASS_ON(table->tell(solver, f, g));
}

EXPORTED int nonsmooth_solver_tell_payload(nonsmooth_solver *solver, double f, const double *g,
                                           ptrdiff_t size, const double *payload)
{
    PASS_ON(tell_payload(solver, f, g, size, payload));
}

EXPORTED int nonsmooth_solver_result(nonsmooth_solver *solver, nonsmooth_result *result, double *x,
                                     double *subgradient)
{
    PASS_ON(table->result(solver, result, x, subgradient));
}

/* The objective runs under the host's own traps. */
EXPORTED int nonsmooth_solver_minimize(nonsmooth_solver *solver, nonsmooth_objective objective,
                                       void *data, nonsmooth_result *result, double *x)
{
    ns_environment hosts;
    ns_untrap(&hosts);
    const ns_entries *entries = ns_join();
    ns_restore(&hosts);
    int code = entries ? entries->minimize(solver, objective, data) : NONSMOOTH_NO_PYTHON;
    return code < 0 ? code : nonsmooth_solver_result(solver, result, x, NULL);
}

EXPORTED int nonsmooth_solver_multipliers(nonsmooth_solver *solver, ptrdiff_t rows,
                                          double *multipliers, double *violation)
{
    PASS_ON(multipliers(solver, rows, multipliers, violation));
}

EXPORTED int nonsmooth_solver_recovered(nonsmooth_solver *solver, ptrdiff_t size, double *recovered)
{
    PASS_ON(recovered(solver, size, recovered));
}

EXPORTED int nonsmooth_solver_save(nonsmooth_solver *solver, const char *path)
{
    PASS_ON(table->save(solver, path));
}

EXPORTED int nonsmooth_solver_resume(nonsmooth_solver *solver, const char *path)
{
    PASS_ON(resume(solver, path));
}
