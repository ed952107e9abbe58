#define _DEFAULT_SOURCE
#include "sweep.h"

#include <math.h>
#include <stdint.h>
#ifdef _OPENMP
#include <omp.h>
#endif
#ifndef _WIN32
#include <pthread.h>
#include <sys/mman.h>
#endif

#define MOST_CHUNKS 128
#define LINE 8 /* doubles in a cache line; chunks' sums lie a line apart */

/* OpenMP's threads do not survive a fork, and a child that waited for them would hang. */
static int forked;

#ifdef _WIN32
void ns_watch_forks(void) {}
#else
static void note_fork(void) { forked = 1; }

void ns_watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }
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

static void run_blocks(ns_pass pass, void *context, ptrdiff_t n, ptrdiff_t first, ptrdiff_t last,
                       int maxima, ptrdiff_t count, double *sums)
{
    for (ptrdiff_t j = 0; j < count; j++) sums[j] = maxima ? -INFINITY : 0;
    for (ptrdiff_t begin = first * NS_BLOCK; begin < last * NS_BLOCK; begin += NS_BLOCK)
        pass(context, begin, n - begin < NS_BLOCK ? n - begin : NS_BLOCK, sums);
}

void ns_sweep(ns_pass pass, void *context, ptrdiff_t n, int threads, int maxima, ptrdiff_t count,
              double *sums, double *scratch)
{
    int chunks = (int)ns_chunks(n), chunk;
    ptrdiff_t all = blocks(n), stride = count + LINE;

    if (chunks <= 1) {
        run_blocks(pass, context, n, 0, all, maxima, count, sums);
        return;
    }
#define RUN_CHUNK                                                                                \
    run_blocks(pass, context, n, all * chunk / chunks, all * (chunk + 1) / chunks, maxima, count, \
               scratch + chunk * stride)
    if (threads > 1 && !forked) {
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(threads < chunks ? threads : chunks)
#endif
        for (chunk = 0; chunk < chunks; chunk++) RUN_CHUNK;
    } else {
        for (chunk = 0; chunk < chunks; chunk++) RUN_CHUNK;
    }

    for (ptrdiff_t j = 0; j < count; j++) sums[j] = scratch[j];
    for (chunk = 1; chunk < chunks; chunk++)
        for (ptrdiff_t j = 0; j < count; j++) {
            double part = scratch[chunk * stride + j];
            sums[j] = maxima ? fmax(sums[j], part) : sums[j] + part;
        }
}
