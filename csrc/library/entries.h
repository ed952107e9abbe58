/* What the shared library calls in the package, beside the table of nonsmooth.h. Both come from one
 * wheel, so this is no public interface. */
#ifndef NS_ENTRIES_H
#define NS_ENTRIES_H

#include "nonsmooth.h"
#include "nonsmooth_solver.h"

#define NS_ENTRIES_CAPSULE "nonsmooth._ENTRIES"

typedef struct {
    const char *release;
    const nonsmooth_api *table;
    int (*create_shard)(ptrdiff_t, const double *, const char *, int, int, nonsmooth_sum, void *,
                        nonsmooth_solver **);
    int (*add_constraint)(nonsmooth_solver *, ptrdiff_t, const double *, const double *,
                          const double *);
    int (*add_sparse_constraint)(nonsmooth_solver *, ptrdiff_t, ptrdiff_t, const ptrdiff_t *,
                                 const ptrdiff_t *, const double *, const double *, const double *);
    int (*add_term)(nonsmooth_solver *, int, double, const double *, const double *, double);
    int (*tell_payload)(nonsmooth_solver *, double, const double *, ptrdiff_t, const double *);
    int (*minimize)(nonsmooth_solver *, nonsmooth_objective, void *);
    int (*multipliers)(nonsmooth_solver *, ptrdiff_t, double *, double *);
    int (*recovered)(nonsmooth_solver *, ptrdiff_t, double *);
    int (*resume)(nonsmooth_solver *, const char *);
} ns_entries;

#endif
