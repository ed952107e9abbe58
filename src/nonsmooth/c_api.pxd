# The C interface for Cython. nonsmooth.h, in nonsmooth.get_include(), describes each name.

cdef extern from "nonsmooth.h" nogil:
    enum:
        NONSMOOTH_API_VERSION

    enum:
        NONSMOOTH_OK
        NONSMOOTH_DONE
        NONSMOOTH_BAD_ARGUMENT
        NONSMOOTH_OUT_OF_TURN
        NONSMOOTH_NO_MEMORY
        NONSMOOTH_FILE_ERROR
        NONSMOOTH_INTERRUPTED
        NONSMOOTH_NO_PYTHON
        NONSMOOTH_SUM_FAILED

    enum:
        NONSMOOTH_CONVERGED
        NONSMOOTH_STALLED
        NONSMOOTH_MAX_EVALUATIONS
        NONSMOOTH_MAX_ITERATIONS
        NONSMOOTH_MAX_SECONDS
        NONSMOOTH_STOPPED
        NONSMOOTH_UNBOUNDED
        NONSMOOTH_RUNNING
        NONSMOOTH_INFEASIBLE

    ctypedef struct nonsmooth_solver

    ctypedef struct nonsmooth_result:
        int status
        const char* message
        double fun
        double error
        long long nit
        long long nfev

    ctypedef struct nonsmooth_api:
        int version
        const char* (*last_error)() noexcept nogil
        int (*create)(ptrdiff_t n, const double* x0, const char* method,
                      nonsmooth_solver** solver) noexcept nogil
        void (*destroy)(nonsmooth_solver* solver) noexcept nogil
        int (*set_bounds)(nonsmooth_solver* solver, const double* lower,
                          const double* upper) noexcept nogil
        int (*set_option)(nonsmooth_solver* solver, const char* name, double value) noexcept nogil
        int (*set_text_option)(nonsmooth_solver* solver, const char* name,
                               const char* value) noexcept nogil
        int (*ask)(nonsmooth_solver* solver, double* x) noexcept nogil
        int (*tell)(nonsmooth_solver* solver, double f, const double* g) noexcept nogil
        int (*result)(nonsmooth_solver* solver, nonsmooth_result* result, double* x,
                      double* subgradient) noexcept nogil
        int (*save)(nonsmooth_solver* solver, const char* path) noexcept nogil
        int (*load)(ptrdiff_t n, const char* path, nonsmooth_solver** solver) noexcept nogil


cdef extern from "nonsmooth.h":
    const nonsmooth_api* nonsmooth_import() except NULL
