/* Chooses a build of the kernels. Compiled without any instruction-set flag. */
#include <string.h>

#include "kernels.h"

extern const ns_kernels ns_kernels_baseline, ns_kernels_avx2, ns_kernels_avx512;

static int wanted(const ns_kernels *kernels, const char *name)
{
    return !name || strcmp(kernels->name, name) == 0;
}

const ns_kernels *ns_find_kernels(const char *name)
{
#ifdef NS_HAVE_avx512
    if (__builtin_cpu_supports("avx512f") && wanted(&ns_kernels_avx512, name))
        return &ns_kernels_avx512;
#endif
#ifdef NS_HAVE_avx2
    if (__builtin_cpu_supports("avx2") && wanted(&ns_kernels_avx2, name))
        return &ns_kernels_avx2;
#endif
    return wanted(&ns_kernels_baseline, name) ? &ns_kernels_baseline : NULL;
}
