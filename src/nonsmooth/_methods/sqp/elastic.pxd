cimport cython
from libc.stdint cimport int64_t

from nonsmooth._core.kernels cimport Kernels
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, Vector
from nonsmooth._methods.sqp.orthogonal cimport OrthogonalFactor


@cython.final
cdef class ElasticProgram(Part):
    # Finds the d that minimises  g . d + d^T H^-1 d / 2 + sum w_i dist(a_i . d, [low_i, high_i]),
    # with H = Z Z^T. The first m rows a_i are a Jacobian's. The other n are the variables
    # themselves, with infinite weights: their intervals hold 0, so there is always a solution.
    #
    # In u = Z^-1 d the metric is Euclidean. There each row has a unit normal, and a force: its
    # multiplier times its length. A row is slack (no force), active (on an end of its interval) or
    # saturated (beyond it, with the force of its whole weight). u = -Z^T g - sum force_i normal_i.
    cdef const Kernels* kernels
    cdef Py_ssize_t n, m
    cdef readonly Vector low, high, weights  # the caller's, for all m + n rows
    cdef readonly Vector tolerances          # and by how much a dependent row may be violated
    cdef readonly Vector step                # d
    cdef readonly Vector whitened            # u
    cdef readonly Vector multipliers         # positive at the high end; they start the next solve
    cdef readonly Vector rises               # a_i . d
    cdef readonly double work                # numbers read by the last solve

    # During a solve:
    cdef double** factor        # Z
    cdef double** jacobian      # the a_i
    cdef OrthogonalFactor qr
    cdef Rows normals           # of the rows that are watched
    cdef Vector lengths         # |Z^T a_i| of those; negative for the others
    cdef Vector forces
    cdef Vector sides           # +1 or -1 for a row that is active at that end; 0; or TOLERATED
    cdef int64_t[::1] watched, active
    cdef Py_ssize_t n_watched
    cdef double rounding        # of u

    cpdef bint solve(self, Rows factor, Rows jacobian, Vector g, double most_work) noexcept nogil
    cdef bint is_saturated(self) noexcept nogil
    cdef void watch(self, Py_ssize_t row) noexcept nogil
    cdef bint watch_violated(self) noexcept nogil
    cdef double misfit(self, Py_ssize_t row) noexcept nogil
    cdef Py_ssize_t worst_row(self) noexcept nogil
    cdef void settle(self, Py_ssize_t row) noexcept nogil
    cdef double room(self, Py_ssize_t row, double side, double rate) noexcept nogil
    cdef void form_step(self) noexcept nogil
    cdef void refine(self) noexcept nogil
