#define _DEFAULT_SOURCE
#include "sweep.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#ifdef _OPENMP
#include <omp.h>
#endif
#ifndef _WIN32
#include <pthread.h>
#include <sys/mman.h>
#endif

#include "untrapped.h"

#define MOST_CHUNKS 128
#define LINE 8 /* doubles in a cache line; chunks' sums lie a line apart */

/* In seconds. A time slice of another process is a few milliseconds. */
#define MOST_SAVED 0.01
#define LEAST_LOSS 0.001
#define REST 50 /* times the loss */

/* OpenMP's threads do not survive a fork, and a child that waited for them would hang. */
static int forked;

#ifdef _WIN32
void ns_watch_forks(void) {}
#else
static void note_fork(void) { forked = 1; }

/* The fork may have come before the import, from a parent in which another library had threads.
 * Linux marks a process that has run no new program since. */
static int is_a_forked_child(void)
{
    enum { FORKED_WITHOUT_EXEC = 0x40 };
    char line[512];
    unsigned flags = 0;
    FILE *file = fopen("/proc/self/stat", "r");
    if (!file) return 0;
    const char *after_name = fgets(line, sizeof line, file) ? strrchr(line, ')') : NULL;
    if (after_name && sscanf(after_name, ") %*c %*d %*d %*d %*d %*d %u", &flags) != 1) flags = 0;
    fclose(file);
    return (flags & FORKED_WITHOUT_EXEC) != 0;
}

void ns_watch_forks(void)
{
    forked = is_a_forked_child();
    pthread_atfork(NULL, NULL, note_fork);
}
#endif

int ns_offered_threads(void)
{
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 0;
#endif
}

void ns_advise_long(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t skip = 4096 - (uintptr_t)memory % 4096;
    if (bytes >= (size_t)1 << 22) madvise((char *)memory + skip, bytes - skip, MADV_HUGEPAGE);
#else
    (void)memory, (void)bytes;
#endif
}

static ptrdiff_t blocks(ptrdiff_t n) { return (n + NS_BLOCK - 1) / NS_BLOCK; }

ptrdiff_t ns_chunks(ptrdiff_t n) { return blocks(n) < MOST_CHUNKS ? blocks(n) : MOST_CHUNKS; }

ptrdiff_t ns_scratch_size(ptrdiff_t n, ptrdiff_t count) { return ns_chunks(n) * (count + LINE); }

typedef struct {
    ns_pass pass;
    void *context;
    ptrdiff_t n, chunks, count;
    int maxima;
} job;

static void run_chunk(const job *of, ptrdiff_t chunk, double *sums)
{
    ptrdiff_t n = of->n, first = 0, last = blocks(n);
    if (of->chunks > 1) first = last * chunk / of->chunks, last = last * (chunk + 1) / of->chunks;
    for (ptrdiff_t j = 0; j < of->count; j++) sums[j] = of->maxima ? -INFINITY : 0;
    for (ptrdiff_t begin = first * NS_BLOCK; begin < last * NS_BLOCK; begin += NS_BLOCK)
        of->pass(of->context, begin, n - begin < NS_BLOCK ? n - begin : NS_BLOCK, sums);
}

/* False if the team does not serve. Its threads may be the host's, with its traps. */
static int run_on_team(const job *of, ns_team *team, double *scratch)
{
#ifdef _OPENMP
    if (team->threads < 2 || forked) return 0;
    double begun = omp_get_wtime(), alone = 0;
    if (begun < team->rests_until) return 0;
    int chunks = (int)of->chunks;
#pragma omp parallel num_threads(team->threads < chunks ? team->threads : chunks)
    {
        int chunk;
        ns_environment hosts;
        ns_untrap(&hosts);
        double own_start = omp_get_wtime();
#pragma omp for schedule(static) nowait
        for (chunk = 0; chunk < chunks; chunk++)
            run_chunk(of, chunk, scratch + chunk * (of->count + LINE));
        if (omp_get_thread_num() == 0)
            alone = (omp_get_wtime() - own_start) * omp_get_num_threads();
        ns_restore(&hosts);
    }
    double now = omp_get_wtime();
    team->saved = fmin(team->saved + alone - (now - begun), MOST_SAVED);
    if (team->gives_way && team->saved < -LEAST_LOSS) {
        team->rests_until = now - REST * team->saved;
        team->saved = 0;
    }
    return 1;
#else
    (void)of, (void)team, (void)scratch;
    return 0;
#endif
}

void ns_sweep(ns_pass pass, void *context, ptrdiff_t n, ns_team *team, int maxima, ptrdiff_t count,
              double *sums, double *scratch)
{
    ptrdiff_t chunks = ns_chunks(n), chunk, stride = count + LINE;
    job whole = {pass, context, n, chunks, count, maxima};

    if (chunks <= 1) {
        run_chunk(&whole, 0, sums);
        return;
    }
    if (!run_on_team(&whole, team, scratch))
        for (chunk = 0; chunk < chunks; chunk++) run_chunk(&whole, chunk, scratch + chunk * stride);

    for (ptrdiff_t j = 0; j < count; j++) sums[j] = scratch[j];
    for (chunk = 1; chunk < chunks; chunk++)
        for (ptrdiff_t j = 0; j < count; j++) {
            double part = scratch[chunk * stride + j];
            sums[j] = maxima ? fmax(sums[j], part) : sums[j] + part;
        }
}
