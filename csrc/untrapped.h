/* The library computes with infinities and NaN, so it must not run under a host's floating-point
 * traps. It also leaves no exception flags behind, and rounds the same way for every host. */
#ifndef NS_UNTRAPPED_H
#define NS_UNTRAPPED_H

#include <fenv.h>

typedef struct {
    int is_whole;
    fenv_t whole;
    unsigned sse; /* all that needs saving otherwise */
} ns_environment;

/* To save the whole environment takes as long as a small iteration, because of the x87 unit. Few
 * hosts use that unit, and it shows when they have. */
#if defined(__x86_64__) && defined(__GNUC__)
enum { NS_X87_DEFAULT = 0x37f, NS_X87_FLAGS = 0xff, NS_SSE_DEFAULT = 0x1f80, NS_SSE_FLAGS = 0x3f };

static inline int ns_x87_is_untouched(void)
{
    unsigned short control, status;
    __asm__ volatile("fnstcw %0; fnstsw %1" : "=m"(control), "=a"(status));
    return control == NS_X87_DEFAULT && !(status & NS_X87_FLAGS);
}

static inline int ns_untrap_quickly(ns_environment *hosts)
{
    if (!ns_x87_is_untouched()) return 0;
    hosts->sse = __builtin_ia32_stmxcsr();
    if ((hosts->sse & ~NS_SSE_FLAGS) != NS_SSE_DEFAULT) __builtin_ia32_ldmxcsr(NS_SSE_DEFAULT);
    return 1;
}

static inline void ns_restore_quickly(const ns_environment *hosts)
{
    if (!ns_x87_is_untouched()) fesetenv(FE_DFL_ENV);
    if (__builtin_ia32_stmxcsr() != hosts->sse) __builtin_ia32_ldmxcsr(hosts->sse);
}
#else
#define ns_untrap_quickly(hosts) 0
#define ns_restore_quickly(hosts) (void)0
#endif

static inline void ns_untrap(ns_environment *hosts)
{
    hosts->is_whole = !ns_untrap_quickly(hosts);
    if (hosts->is_whole) {
        fegetenv(&hosts->whole);
        fesetenv(FE_DFL_ENV);
    }
}

static inline void ns_restore(const ns_environment *hosts)
{
    if (hosts->is_whole) fesetenv(&hosts->whole);
    else ns_restore_quickly(hosts);
}

#endif
