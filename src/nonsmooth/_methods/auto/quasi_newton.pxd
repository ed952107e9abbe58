cimport cython

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.auto.diagonal_bfgs cimport DiagonalBFGS
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._quasi_newton.trapezoid cimport TrapezoidTest
from nonsmooth._quasi_newton.wolfe cimport WolfeSearch


@cython.final
cdef class QuasiNewton(Method):
    # The default method's first stage. It ends as CONVERGED when the subgradient at the centre
    # has shrunk enough to certify it, and as STALLED when its steps no longer pay.
    cdef readonly DiagonalBFGS matrix
    cdef readonly WolfeSearch search
    cdef Equilibration equilibration
    cdef Effort effort                   # of the bundle that follows
    cdef public bint learned             # the diagonal has seen a pair
    cdef public bint falling_back        # the search has failed; its best step is on trial
    cdef public long long since_rejection  # evaluations
    cdef readonly Progress progress
    cdef readonly TrapezoidTest trapezoid  # over the same window

    cdef void prepare(self) noexcept nogil
    cdef Outcome resume(self) noexcept nogil
    cdef Outcome begin_search(self) noexcept nogil
    cdef double least_prediction(self) noexcept nogil
    cdef double trial_slope(self) noexcept nogil
    cdef Outcome take_step(self) noexcept nogil
    cdef Outcome finish(self) noexcept nogil
    cdef bint certified(self) noexcept nogil

    cdef void open_window(self) noexcept nogil
    cdef bint looks_smooth(self) noexcept nogil
    cdef bint looks_kinked(self) noexcept nogil
    cdef bint pays(self) noexcept nogil
