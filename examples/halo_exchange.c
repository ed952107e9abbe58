/* A membrane that is spread over MPI ranks settles under a load. It rests on a floor, which is a
 * bound, and dry friction holds it back, which is an L1 term. Each rank has a strip of its rows,
 * and gets the rows beside that from its neighbours.
 *
 *     mpicc halo_exchange.c $(python -m nonsmooth --cflags --libs) -lm -o halo_exchange
 *     mpiexec -n 2 ./halo_exchange
 */
#include <nonsmooth_mpi.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 64 };
static const double FRICTION = 0.002, FLOOR = -0.3;

typedef struct {
    int first, rows, above, below; /* the last two are ranks */
    double *padded;                /* the strip, with a row before it and one after */
} strip;

static double load(int row, int column) { return 0.02 * sin(0.1 * row) * sin(0.05 * column); }

/* Beyond the edges the membrane is held at 0, and there MPI_PROC_NULL leaves the halo so. */
static void exchange_halos(const strip *own, const double *u)
{
    double *before = own->padded, *first = before + SIDE;
    double *last = before + own->rows * SIDE, *after = last + SIDE;
    memcpy(first, u, (size_t)own->rows * SIDE * sizeof(double));
    MPI_Sendrecv(first, SIDE, MPI_DOUBLE, own->above, 0, after, SIDE, MPI_DOUBLE, own->below, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(last, SIDE, MPI_DOUBLE, own->below, 1, before, SIDE, MPI_DOUBLE, own->above, 1,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* The whole energy without the friction, and this strip of its gradient. */
static double energy(ptrdiff_t n, const double *u, double *g, void *data)
{
    const strip *own = (const strip *)data;
    const double *v = own->padded + SIDE;
    double sum = 0;

    exchange_halos(own, u);
    for (ptrdiff_t i = 0; i < n; i++) {
        int row = own->first + (int)(i / SIDE), column = (int)(i % SIDE);
        double beside = (column > 0 ? v[i - 1] : 0) + (column < SIDE - 1 ? v[i + 1] : 0);
        double tension = 4 * v[i] - beside - v[i - SIDE] - v[i + SIDE];
        g[i] = tension - load(row, column);
        sum += v[i] * (tension / 2 - load(row, column));
    }
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sum;
}

static void check(int code)
{
    if (code >= 0) return;
    fprintf(stderr, "nonsmooth: %s\n", nonsmooth_solver_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    strip own = {rank * SIDE / ranks, (rank + 1) * SIDE / ranks - rank * SIDE / ranks,
                 rank > 0 ? rank - 1 : MPI_PROC_NULL, rank < ranks - 1 ? rank + 1 : MPI_PROC_NULL,
                 NULL};
    size_t n = (size_t)own.rows * SIDE;
    double *u = calloc(n, sizeof(double)), *lower = calloc(n, sizeof(double));
    own.padded = calloc(n + 2 * SIDE, sizeof(double));
    if (ranks > SIDE || !u || !lower || !own.padded) MPI_Abort(MPI_COMM_WORLD, 1);
    for (size_t i = 0; i < n; i++) lower[i] = FLOOR;

    nonsmooth_solver *solver;
    nonsmooth_result result;
    check(nonsmooth_solver_create_mpi((ptrdiff_t)n, u, "auto", MPI_COMM_WORLD, &solver));
    check(nonsmooth_solver_set_bounds(solver, lower, NULL));
    check(nonsmooth_solver_add_term(solver, NONSMOOTH_L1, FRICTION, NULL, NULL, 0));
    check(nonsmooth_solver_minimize(solver, energy, &own, &result, u));

    int counts[2] = {0, 0};
    for (size_t i = 0; i < n; i++) counts[0] += u[i] == 0, counts[1] += u[i] == FLOOR;
    MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        printf("%s\nevaluations: %lld\nenergy: %.8f\nstuck: %d, on the floor: %d\n", result.message,
               result.nfev, result.fun, counts[0], counts[1]);

    nonsmooth_solver_destroy(solver);
    free(u), free(lower), free(own.padded);
    MPI_Finalize();
    return result.status != NONSMOOTH_CONVERGED;
}
