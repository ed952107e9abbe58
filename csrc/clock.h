/* A clock that needs no GIL. Include it after Python.h, which asks for the POSIX names. */
#ifndef NS_CLOCK_H
#define NS_CLOCK_H

#include <time.h>

static inline double ns_seconds(void)
{
    struct timespec now;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &now);
#else
    timespec_get(&now, TIME_UTC);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
