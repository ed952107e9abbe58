"""Li's steps, fitted to an envelope of any lambda."""

cimport cython
from libc.math cimport fmax

from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS

cdef double SHORTEST_STEP = 0.005  # which allows three trials
cdef double NO_CURVATURE = 1e-8    # the share that an inexact proximal point may show by chance


@cython.final
cdef class ScaledSteps(SubspaceBFGS):
    # A proximal step, to a point where f is known, lowers F for certain. Once the search has
    # failed, `step` is 0, and the owner takes the proximal step.

    cdef void begin_search(self, double smoothing) noexcept nogil:
        """With lambda for the a_i and b_i of (3.5), a variable is active exactly if the proximal
        point has it at a bound. And F's inverse Hessian is at least lambda I."""
        self.margin = smoothing
        self.scale = fmax(self.scale, smoothing) if self.pairs.count else smoothing
        SubspaceBFGS.begin_search(self, smoothing)

    cdef void try_step(self, double step) noexcept nogil:
        self.step = step if self.slope < 0 and SHORTEST_STEP < step <= 1 else 0

    cdef double least_curvature(self) noexcept nogil:
        """A proximal step is a unit step for B = I / lambda, damped only if it met no curvature."""
        return SubspaceBFGS.least_curvature(self) if self.step else NO_CURVATURE

    cdef void rescale(self, double newest) noexcept nogil:
        self.scale = newest
