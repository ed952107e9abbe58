/* The library computes with infinities and NaN, so it must not run under a host's floating-point
 * traps. It also leaves no exception flags behind, and rounds the same way for every host. */
#ifndef NS_UNTRAPPED_H
#define NS_UNTRAPPED_H

#include <fenv.h>

typedef fenv_t ns_environment;

static inline void ns_untrap(ns_environment *hosts)
{
    fegetenv(hosts);
    fesetenv(FE_DFL_ENV);
}

static inline void ns_restore(const ns_environment *hosts) { fesetenv(hosts); }

#endif
