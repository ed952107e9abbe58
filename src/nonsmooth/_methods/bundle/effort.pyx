"""Weighing a bundle's work against its gain."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin, log10, pow

from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.probes cimport Probes

# Numbers in the active cuts. Up to here a step costs about as much as a call of a Python function.
cdef double CHEAP_BUNDLE = 3000

# Dense cuts that a bundle keeps until it is stuck. More save few evaluations, and cost much time.
# A small problem keeps as many numbers as the caches hold.
cdef double USUAL_CUTS = 128, LEAST_ROOM = 1e5

# A full metric takes about n^3 operations. It may take some milliseconds, or this share of the
# work so far, which leaves room to build it a few dozen times.
cdef double CHEAP_METRIC = 4e6, METRIC_SHARE = 0.01

# The least decrease, as shares of the tolerable gap.
cdef double COARSE = 0.1   # for a costly bundle: ten negligible gains
cdef double LOCAL = 1e-6   # brings the cuts within about 1e-5 of the radius
cdef double FLOOR = 1e-10  # so that it is not zero before f has fallen

cdef double FEW_VARIABLES = 30  # for which the full metric is there from the first cut

cdef double WITH_PAYLOADS = 1e-3  # the primal solution needs the cuts of the optimal basis


@cython.final
cdef class Effort(Part):
    STORED = {
        "progress": "progress", "stuck": "stuck", "local": "local", "f_restart": "f_restart",
        "largest": "largest",
    }

    def __init__(self, Stopping stopping, ProximalProgram model, Probes probes):
        self.stopping, self.model, self.probes = stopping, model, probes
        self.progress, self.given_weight = Progress(), model.distance_weight
        self.metric_share = METRIC_SHARE
        model.room = fmax(USUAL_CUTS * model.space.n_total, LEAST_ROOM) / model.space.ranks

    cdef void reset(self) noexcept nogil:
        self.stuck, self.f_restart = False, self.stopping.points.centre.f
        self.progress.open(self.f_restart)

    cdef bint has_left_the_spot(self) noexcept nogil:
        """Whether a local bundle has refuted the evidence. Its Euclidean distances would slow the
        way on, and in raw units hide whole variables."""
        cdef double gain = self.f_restart - self.stopping.points.centre.f
        return self.local and gain > self.stopping.tolerable()

    cdef void end_locality(self) noexcept nogil:
        self.local, self.model.distance_weight = False, self.given_weight

    cdef double coarseness(self) noexcept nogil:
        """From 0 for a cheap bundle to 1 for one of ten times that size."""
        return fmin(log10(fmax(self.largest / CHEAP_BUNDLE, 1)), 1)

    cdef double least_decrease(self) noexcept nogil:
        """The least gain worth a step."""
        cdef double tolerable = self.stopping.tolerable()
        cdef double least = self.stopping.fine(self.stopping.tol if self.is_tiny_fit() else 1)
        cdef double floor = fmax(FLOOR * tolerable, self.stopping.least_real_gain())
        if self.stopping.points.has_payloads:
            least *= WITH_PAYLOADS
        if self.local:
            least = fmin(least, LOCAL * tolerable)
        least = fmax(least, floor)
        if self.stuck and not self.local:
            least = self.verified_decrease()
        elif least > 0:
            least *= pow(COARSE * tolerable / least, self.coarseness())
        return fmin(least, fmax(self.valley_decrease(), floor))

    cdef bint is_tiny_fit(self) noexcept nogil:
        """A sum of squares over precise data has a minimum far below tol, which is not zero. With
        few variables and dense cuts, each further decade takes only some evaluations."""
        return self.stopping.points.centre.nonzeros == self.model.space.n_total <= FEW_VARIABLES

    cdef double verified_decrease(self) noexcept nogil:
        """Beyond what a costly bundle leaves. A stuck one pursues no less, and in a diagonal
        metric such a gain refutes the evidence."""
        return 2 * COARSE * self.stopping.tolerable()

    cdef double valley_decrease(self) noexcept nogil:
        """A straight step soon leaves a kink that is concave on one side, and so gains only about
        scale / concavity of what lies along it. The least decrease must be so much smaller."""
        if self.probes.concavity == 0:
            return INFINITY
        return self.stopping.tolerable() * self.stopping.scale() / self.probes.concavity

    cdef double distance_weight(self) noexcept nogil:
        """The gamma of a local bundle. It is the problem's own curvature, and more where cuts
        could otherwise come from so far that concavity turns them against the valley's slope."""
        cdef double extent = self.stopping.extent()
        cdef double share = fmin(self.least_decrease() / self.valley_decrease(), 1)
        return fmax(self.stopping.scale(), share * self.probes.concavity) / (extent * extent)

    cdef double enough(self) noexcept nogil:
        """What a window must gain. A local bundle takes tiny steps for evidence, not for gain."""
        return fmax(self.least_decrease(), self.stopping.negligible() if self.local else 0)

    cdef bint affords_full_metric(self, bint costly) noexcept nogil:
        """In a box it is built anew whenever a bound stops a step, so there it must be cheap."""
        cdef double work = self.model.active.work if costly and not self.model.box.bounded else 0
        return (self.model.full.fits() and pow(self.model.space.n_total, 3)
                <= CHEAP_METRIC + self.metric_share * work * self.model.space.ranks)

    cdef bint lasts(self) noexcept nogil:
        """Count an evaluation. False when two windows of them in a row have gained nothing."""
        cdef bint was_stuck = self.stuck
        self.largest = fmax(self.largest, <double>self.model.active.size * self.model.space.n_total)
        self.progress.evaluations += 1
        if not self.progress.is_full(stall_window(self.model.cuts.count)):
            return True
        self.stuck = False  # so that it does not raise what is enough
        self.stuck = not self.progress.close(self.stopping.points.centre.f, self.enough())
        if not self.stuck and self.affords_full_metric(True):  # it needs more cuts than variables
            self.model.room = INFINITY
        elif self.stuck and self.model.cuts.entries() >= self.model.room:
            self.model.room *= 2
        return not (self.stuck and was_stuck)
