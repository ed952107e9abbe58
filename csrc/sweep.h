/* Runs a pass over a long vector, block by block, on one thread or several. */
#ifndef NS_SWEEP_H
#define NS_SWEEP_H

#include <stddef.h>

/* Variables in a block: one vector's block stays in the first cache, twenty in the second. */
#define NS_BLOCK 1024

/* Work on the variables begin .. begin + size - 1, accumulating into sums. */
typedef void (*ns_pass)(void *context, ptrdiff_t begin, ptrdiff_t size, double *sums);

/* The number of chunks, the units that threads share out. It depends on n alone, and the
 * chunks' sums are joined in order, so the bits do not depend on the number of threads. */
ptrdiff_t ns_chunks(ptrdiff_t n);

/* Doubles of scratch that a sweep with `count` sums needs. */
ptrdiff_t ns_scratch_size(ptrdiff_t n, ptrdiff_t count);

/* The threads of one run. Where other work fills the cores, each sweep waits for a thread that is
 * not running. So a team that may give way keeps account of the time that it has saved, and rests
 * after a loss. No bit depends on that. */
typedef struct {
    int threads, gives_way;
    double saved, rests_until; /* seconds */
} ns_team;

/* The sums start at zero. With `maxima` they start at -inf, and are joined by max. */
void ns_sweep(ns_pass pass, void *context, ptrdiff_t n, ns_team *team, int maxima, ptrdiff_t count,
              double *sums, double *scratch);

/* The threads that OpenMP offers, which follows OMP_NUM_THREADS; 0 in a build without it. */
int ns_offered_threads(void);

/* Call once, at import. */
void ns_watch_forks(void);

/* Ask for huge pages, where the system has them. */
void ns_advise_long(void *memory, size_t bytes);

#endif
