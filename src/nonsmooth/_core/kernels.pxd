# Declarations of csrc/kernels.h, where each kernel is described. Reach them as space.kernels.

cdef extern from "kernels.h" nogil:
    ctypedef struct BFGSOperands "ns_bfgs_operands":
        const double* x
        const double* g
        const double* old_x
        const double* old_g
        const double* lower
        const double* upper
        double* diagonal
        double* direction
        double* trial
        float* s
        float* y
        double s_scale, y_scale, keep, gain, loss

    ctypedef struct BallOperands "ns_ball_operands":
        const double* r
        const double* y
        double* z
        ptrdiff_t axes, r_stride, stride
        double sigma, radius

    ctypedef struct Kernels "ns_kernels":
        const char* name
        double (*dot)(ptrdiff_t size, const double* a, const double* b) noexcept nogil
        void (*axpy)(ptrdiff_t size, double scale, const double* x, double* y) noexcept nogil
        void (*dots)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                     const double* v, double* sums) noexcept nogil
        void (*dots2)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                      const double* v, const double* w,
                      double* v_sums, double* w_sums) noexcept nogil
        void (*dots3)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                      const double* u, const double* v, const double* w,
                      double* u_sums, double* v_sums, double* w_sums) noexcept nogil
        void (*combine)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                        const double* weights, double* out) noexcept nogil
        void (*rotate)(ptrdiff_t size, double cosine, double sine, double sign,
                       double* a, double* b) noexcept nogil
        void (*step)(ptrdiff_t size, const double* x, double step, const double* direction,
                     const double* lower, const double* upper, double* out) noexcept nogil
        void (*receive)(ptrdiff_t size, const double* source, double* g, const double* x,
                        const double* centre, double* sums) noexcept nogil
        void (*breakpoints)(ptrdiff_t size, const double* x, const double* a, const double* lower,
                            const double* upper, double* times, double* projected) noexcept nogil
        void (*confine)(ptrdiff_t size, const double* x, const double* a, const double* lower,
                        const double* upper, const double* is_free, double time, double share,
                        double* step) noexcept nogil
        void (*single_dots)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                            const double* v, double* sums) noexcept nogil
        void (*single_dots2)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                             const double* v, const double* w,
                             double* v_sums, double* w_sums) noexcept nogil
        void (*single_combine)(ptrdiff_t size, ptrdiff_t count, double** rows, ptrdiff_t begin,
                               const double* weights, double* out) noexcept nogil
        void (*store_pair)(const BFGSOperands* of, ptrdiff_t begin, ptrdiff_t size, double* y,
                           double* free_g, double* sums) noexcept nogil
        void (*learn_diagonal)(const BFGSOperands* of, ptrdiff_t begin, ptrdiff_t size,
                               const double* stored_part) noexcept nogil
        void (*finish_direction)(const BFGSOperands* of, ptrdiff_t begin, ptrdiff_t size,
                                 double* sums) noexcept nogil
        void (*project_onto_balls)(const BallOperands* of, ptrdiff_t size,
                                   double* sums) noexcept nogil


cdef extern from "sweep.h" nogil:
    enum:
        BLOCK "NS_BLOCK"  # the most variables that a pass gets at once

    # Works on the variables begin .. begin + size - 1 and accumulates into sums. Blocks run
    # on several threads, so a pass writes only to its own variables, its stack and sums.
    ctypedef void (*Pass "ns_pass")(void* context, Py_ssize_t begin, Py_ssize_t size,
                                    double* sums) noexcept nogil
