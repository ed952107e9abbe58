cimport cython
from libc.stdint cimport int64_t

from nonsmooth._core.box cimport Box
from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.program cimport ProximalProgram


@cython.final
cdef class Envelope(Part):
    # Brackets  F(x) = min over the box of  f(z) + |z - x|^2 / (2 lambda)  at one point x. The cuts
    # give the lower bound and the next z to evaluate, and the evaluations give the upper bound.
    # A cut holds wherever x goes, so the bundle is kept from one x to the next.
    #
    # f is never evaluated at x. The model is centred there all the same, with its own value in
    # the place of f(x); points.centre is the lowest point evaluated.
    cdef Space space
    cdef Box box
    cdef Points points
    cdef ProximalProgram model

    cdef readonly Vector x
    cdef public double smoothing     # lambda
    cdef public double model_value   # at x
    cdef public double lower, upper  # on F(x)
    cdef public double step_gain     # |z - x|^2 / lambda, for the model's z

    cdef Vector gradient             # scratch, like all that follows
    cdef int64_t[::1] every_slot

    cdef void adopt(self) noexcept nogil
    cdef void move_to_centre(self) noexcept nogil
    cdef void move(self, const double* x, double step, const double* direction) noexcept nogil
    cdef void solve(self, double gap=*) noexcept nogil
    cdef void propose_nearer(self, double share) noexcept nogil
    cdef double gap(self) noexcept nogil
    cdef void propose(self) noexcept nogil
    cdef double miss(self) noexcept nogil
    cdef bint is_useless(self) noexcept nogil
    cdef bint observe(self) noexcept nogil
    cdef const double* estimate_gradient(self) noexcept nogil
    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil

    cdef const double* step(self) noexcept nogil
    cdef void raise_model_value(self, double change) noexcept nogil
    cdef void lower_cuts_above(self, double f) noexcept nogil
    cdef void move_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void gradient_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
