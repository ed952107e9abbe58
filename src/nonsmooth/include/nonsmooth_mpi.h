/* Solvers over an MPI communicator. This is compiled with the program, so any MPI will do. */
#ifndef NONSMOOTH_MPI_H
#define NONSMOOTH_MPI_H

#include <limits.h>
#include <mpi.h>
#include <stdint.h>

#include "nonsmooth_solver.h"

static inline int nonsmooth_sum_by_mpi(ptrdiff_t count, double *values, void *data)
{
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)data);
    return count > INT_MAX ||
           MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, comm) != MPI_SUCCESS;
}

/* As nonsmooth_solver_create_shard. The communicator must outlive the solver. Only collectives
 * use it, so they cannot meet the program's own messages. */
static inline int nonsmooth_solver_create_mpi(ptrdiff_t n, const double *x0, const char *method,
                                              MPI_Comm comm, nonsmooth_solver **solver)
{
    int rank = -1, ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    return nonsmooth_solver_create_shard(n, x0, method, rank, ranks, nonsmooth_sum_by_mpi,
                                         (void *)(intptr_t)MPI_Comm_c2f(comm), solver);
}

#endif
