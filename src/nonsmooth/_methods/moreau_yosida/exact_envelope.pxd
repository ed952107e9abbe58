from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS


cdef class ExactEnvelope(Method):
    # The caller replaces each trial point by the proximal point z of `x`, the start too, and
    # tells f(z) with the envelope's gradient (x - z) / lambda. points.centre is the iterate's z.
    cdef readonly SubspaceBFGS steps
    cdef readonly Vector x
    cdef public double smoothing  # lambda

    cdef Outcome iterate(self) noexcept nogil
    cdef void take_step(self) noexcept nogil
    cdef double centre_value(self) noexcept nogil
    cdef Outcome backtrack(self) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
