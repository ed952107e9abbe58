"""The steps of a proximal bundle method in a box."""

from libc.math cimport fabs, sqrt

from nonsmooth._core.method cimport Method
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.locality cimport locality_measure
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.proximal_parameter cimport ProximalParameter

# v is the predicted decrease.
cdef double ACCURACY = 0.1     # of the QP, as a share of v; more seldom changes the step's fate
cdef double EFFORT = 1e7       # numbers that one solve may read; the next goes on from there
cdef double BINDING = 0.99     # of v; if the aggregate's error is more, t did not limit the step
cdef double STILL_STEEP = 0.5  # of v; a cut that falls by more leaves the step as it is

# Rises of f, in multiples of v, whose cuts would cost the QP its digits.
cdef double TOO_HIGH = 1e4, TOO_HIGH_ENLARGED = 1e12


cdef class BundleSteps(Method):
    STORED = {
        "model": "model", "proximal_parameter": "proximal_parameter", "share": "share",
        "rising": "rising",
    }

    def __init__(self, Stopping stopping, bundle_size, bundle_bytes, double distance_weight,
                 first_step, double max_step):
        Method.__init__(self, stopping, first_step, max_step)
        self.model = ProximalProgram(self.box, bundle_size, bundle_bytes)
        self.model.distance_weight = distance_weight
        self.proximal_parameter, self.share = ProximalParameter(), 1

    def options_in_effect(self):
        return {"bundle_size": self.model.cuts.capacity}

    cdef double parameter_for(self, double decrease) noexcept nogil:
        """The t at which the centre's cut alone predicts this decrease."""
        cdef double steepness = self.model.steepness(self.points.centre)
        return decrease / steepness if steepness > 0 and decrease > 0 else 1

    cdef void solve(self) noexcept nogil:
        self.model.solve(self.points.centre.x.data, self.proximal_parameter.value, ACCURACY, EFFORT)
        self.measure = self.model.predicted_decrease

    cdef void propose_share(self) noexcept nogil:
        """A whole step is clipped afterwards, so that it lands on its bounds exactly. A part of
        one must be of the clipped step, along which the cuts were priced."""
        cdef bint clipped = self.share < 1 and self.box.bounded
        self.points.propose(self.share,
                            self.model.step.data if clipped else self.model.direction.data)

    cdef double agreement(self) noexcept nogil:
        """The trial point's gain over the predicted one."""
        return ((self.points.centre.f - self.points.trial.f)
                / (self.share * self.model.predicted_decrease))

    cdef double least_error_at_trial(self) noexcept nogil:
        """It is negative if some cut lies above f there, which a convex f rules out."""
        cdef double least = 0, gain = self.points.centre.f - self.points.trial.f
        cdef Py_ssize_t slot
        for slot in range(self.model.cuts.count):
            least = min(least,
                        self.model.cuts.errors[slot] - gain - self.share * self.model.rises[slot])
        return least

    cdef bint too_far(self) noexcept nogil:
        """Whether f is so high at the trial point that its cut would only spoil the QP. An
        enlarged t goes far on purpose."""
        cdef double rise = self.points.trial.f - self.points.centre.f
        cdef double factor = TOO_HIGH_ENLARGED if self.proximal_parameter.enlargements else TOO_HIGH
        return not rise <= factor * self.model.predicted_decrease + fabs(self.points.centre.f)

    cdef bint cut_is_ineffective(self) noexcept nogil:
        """If f is not convex, the trial point's cut as the model takes it may not move the step."""
        cdef double error = self.points.centre.f - self.points.trial.f + self.points.trial.slope
        cdef double locality = locality_measure(error, self.model.distance_weight,
                                                self.points.trial.distance2)
        return locality > error and (self.points.trial.slope / self.share - locality
                                     < -STILL_STEEP * self.model.predicted_decrease)

    # Each step returns False if the system has no memory for even a few cuts.

    cdef bint serious_step(self) noexcept nogil:
        cdef bint binding = (self.share == 1
                             and self.model.error() <= BINDING * self.model.predicted_decrease)
        self.proximal_parameter.after_serious_step(self.agreement(), binding,
                                                   self.points.is_sparse(self.points.trial))
        self.model.move(self.points.trial.f - self.points.centre.f, self.share)
        self.points.accept_trial()
        return self.model.add(self.points.centre, 0, 0, 0)

    cdef bint null_step(self) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double rise = self.points.trial.slope / self.share
        cdef double error = gain + self.points.trial.slope, distance2 = self.points.trial.distance2
        if gain < -SUM_ROUNDING * fabs(self.points.centre.f):
            self.rising = rise < -STILL_STEEP * self.model.predicted_decrease
        if self.cut_is_ineffective():  # cheaper than a distance weight, which slows all steps
            self.proximal_parameter.value *= 0.5
        self.proximal_parameter.after_null_step(self.points.is_sparse(self.points.trial))
        return self.model.add(self.points.trial, error, sqrt(distance2), rise)
