from nonsmooth._core.box cimport Box
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore


cdef class SubspaceBFGS(Part):
    # Li's steps on an envelope F in a box: the variables that seem active go to their bounds,
    # the others follow -Z Z^T H Z Z^T g for a limited-memory BFGS matrix H, and the search
    # backtracks along the projected ray. The owner evaluates F.
    #
    # `step` is 0 before the first search, and once a search has failed.
    cdef Space space
    cdef Box box
    cdef readonly PairStore pairs
    cdef readonly Vector x, g       # the iterate and its gradient
    cdef readonly Vector direction  # d
    cdef public double scale        # theta: H is built on theta I
    cdef public double value        # F(x)
    cdef public double slope        # g . d
    cdef public double step         # alpha
    cdef public bint related        # x and g belong to the present envelope, and can form a pair

    cdef double decrease, shortening  # sigma and beta
    cdef double margin              # a_i and b_i

    cdef Vector small               # two vectors of length m
    cdef const double* new_x        # from here on, during a pass
    cdef const double* new_g
    cdef double damping

    cdef void accept(self, const double* x, double value, const double* g) noexcept nogil
    cdef void begin_search(self, double smoothing) noexcept nogil
    cdef bint admits(self, double value) noexcept nogil
    cdef void backtrack(self) noexcept nogil
    cdef bint has_settled(self, double value, double tol) noexcept nogil
    cdef void leave_envelope(self) noexcept nogil

    cdef void try_step(self, double step) noexcept nogil
    cdef void store_pair(self) noexcept nogil
    cdef double least_curvature(self) noexcept nogil
    cdef void rescale(self, double newest) noexcept nogil
    cdef void aim(self) noexcept nogil
    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void damping_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void fix_active(self, Py_ssize_t begin, Py_ssize_t size, bint at_bounds) noexcept nogil
    cdef void free_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void middle_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
