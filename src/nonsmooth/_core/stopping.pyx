"""The tolerance, and the evidence that a run needs before it reports convergence."""

cimport cython
from libc.math cimport fabs, fmax, fmin, sqrt

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.points cimport IN_CENTRE, Points
from nonsmooth._core.rounding cimport ROUNDING, SUM_ROUNDING
from nonsmooth._core.state cimport Part

# A cut's bound is pessimistic: it lets f fall at its steepest over the whole radius.
cdef double PESSIMISM = 100

cdef double SEEN_SHARE = 1e-3   # of the gain that is left, which a limited memory is sure to see
cdef double LEAST_SHARE = 0.01  # of |f|: a run with tol = 0 goes on towards f = 0 at this pace
cdef double REAL_GAIN = 10      # roundings of f; a smaller decrease may be noise


cdef void distance_pass(void* stopping, Py_ssize_t begin, Py_ssize_t size,
                        double* sums) noexcept nogil:
    cdef const double* start = (<Stopping>stopping).x_start.data
    cdef const double* x = (<Stopping>stopping).points.centre.x.data
    cdef double distance2 = 0
    cdef Py_ssize_t i
    for i in range(begin, begin + size):
        distance2 += (x[i] - start[i]) * (x[i] - start[i])
    sums[0] += distance2


cdef void terms_pass(void* stopping, Py_ssize_t begin, Py_ssize_t size,
                     double* sums) noexcept nogil:
    cdef const double* x = (<Stopping>stopping).points.centre.x.data
    cdef const double* g = (<Stopping>stopping).points.centre.g.data
    cdef Py_ssize_t i
    for i in range(begin, begin + size):
        sums[0] += fabs(g[i]) * fabs(x[i])


@cython.final
cdef class Stopping(Part):
    STORED = {
        "x_start": "x_start", "f_start": "f_start", "start_norm": "start_norm",
        "first_distance": "first_distance", "first_change": "first_change",
        "first_promise": "first_promise", "last_radius": "last_radius",
        "resolution": "resolution", "noise": "noise", "nonconvex": "nonconvex",
        "earlier_decrease": "earlier_decrease", "earlier_radius": "earlier_radius",
    }

    def __init__(self, Points points, double tol):
        self.space, self.points, self.tol = points.box.space, points, tol
        self.x_start = self.space.vector()

    cdef void begin(self, const double* x, double f) noexcept nogil:
        self.space.copy(x, self.x_start.data)
        self.f_start = f
        self.start_norm = sqrt(self.space.dot(self.x_start.data, self.x_start.data))

    cpdef void revalue(self, double f_centre, double f_start) noexcept nogil:
        """f has changed, with the weights of a penalty. Only the centre's new value is known."""
        self.points.centre.f = self.points.best_f = f_centre
        self.points.best_place, self.f_start = IN_CENTRE, f_start

    cdef void observe_trial(self) noexcept nogil:
        if not self.points.trial.finite:
            return
        if self.first_distance == 0:
            self.first_distance = sqrt(self.points.trial.distance2)
            self.first_change = fabs(self.points.trial.f - self.f_start)
            self.first_promise = self.first_distance * sqrt(self.points.centre.g_norm2)
        self.observe_error(self.points.centre.f - self.points.trial.f + self.points.trial.slope)

    cdef bint shows_concavity(self, double error) noexcept nogil:
        """Whether a cut with this linearisation error lies above f, by more than the rounding of
        the terms that the error was summed from."""
        cdef double terms = (fabs(self.points.trial.slope) + self.decrease()
                             + fabs(self.points.centre.f) + self.resolution / ROUNDING)
        cdef double tilt = sqrt(self.noise * self.decrease())  # of cuts from differences
        return error < -fmax(self.negligible(), SUM_ROUNDING * terms + tilt)

    cdef void observe_error(self, double error) noexcept nogil:
        self.nonconvex = self.nonconvex or self.shows_concavity(error)

    cdef void measure_resolution(self) noexcept nogil:
        """One pass. In raw units f is often a small difference of large terms."""
        cdef double terms
        self.space.sweep(<Pass>terms_pass, <void*>self, 1, &terms)
        self.resolution = ROUNDING * terms

    cdef double least_real_gain(self) noexcept nogil:
        return fmax(fmax(self.resolution, self.noise), ROUNDING * fabs(self.points.best_f))

    def export_scales(self):
        """The decrease and the radius so far, which a warm start inherits. It is local, so the
        radius is that of the last test."""
        return [self.decrease(), self.last_radius]

    def import_scales(self, scales):
        self.earlier_decrease, self.earlier_radius = scales

    cdef double decrease(self) noexcept nogil:
        return fmax(self.f_start - self.points.best_f, self.earlier_decrease)

    cdef double size_of_f(self) noexcept nogil:
        """The decrease so far where that is less than 1 + |f|, so that a tiny scale or a large
        offset of f does not end the run early."""
        return fmin(1 + fabs(self.points.best_f), self.decrease())

    cpdef double negligible(self) noexcept nogil:
        """The gain in f that is not worth pursuing."""
        cdef double size = self.size_of_f()
        cdef double creeping = fmin(ROUNDING * size, LEAST_SHARE * fabs(self.points.best_f))
        return fmax(self.tol * size, fmax(self.least_real_gain(), creeping))

    cdef double fine(self, double zero=1) noexcept nogil:
        """The same where gains are cheap. It has no unit: it is relative to |f|, until that is
        below `zero` negligible gains and the minimum seems to be zero. In case f has an offset,
        a small share of the decrease limits it too."""
        cdef double f = fabs(self.points.best_f), visible = self.decrease() / PESSIMISM
        cdef double at_zero = self.tol * fmin(1, visible)
        cdef double gain = at_zero if f <= zero * at_zero else self.tol * fmin(f, visible)
        return fmin(self.negligible(), fmax(gain, ROUNDING * f))

    cdef double negligible_prediction(self) noexcept nogil:
        """The same for the decrease that a limited-memory matrix predicts."""
        return SEEN_SHARE * self.negligible()

    cdef double tolerable(self) noexcept nogil:
        """The most that a cut may leave open."""
        return PESSIMISM * fmax(self.negligible(), self.tol * self.scale())

    cpdef double scale(self) noexcept nogil:
        """A run that starts near a minimiser has little decrease to show, so the change over the
        first trial step stands in for it, until the run has gone further. That step may have
        overshot by any factor, so it counts only as far as the sizes of x0 and f support it:
        one of the two at first, and both once f has fallen."""
        cdef double f = fabs(self.points.best_f), stand_in = 0, by_x, by_f
        if 0 < self.first_distance >= self.last_radius:
            by_x = self.first_change * fmin(self.start_norm / self.first_distance, 1) ** 2
            by_f = fmin(self.first_change, f)
            stand_in = (fmin(by_x, by_f) if self.has_gained()
                        else fmax(by_x, by_f) or self.first_change)
        return fmin(1 + f, fmax(self.decrease(), stand_in))

    cdef bint has_gained(self) noexcept nogil:
        return self.decrease() > REAL_GAIN * ROUNDING * fabs(self.points.best_f)

    cdef bint best_is_elsewhere(self) noexcept nogil:
        """Evidence at the centre says nothing of a best point that lies in another valley."""
        return self.points.centre.f - self.points.best_f > self.tolerable()

    cdef double distance(self) noexcept nogil:
        """From the start to the centre. One pass."""
        cdef double distance2
        self.space.sweep(<Pass>distance_pass, <void*>self, 1, &distance2)
        return sqrt(distance2)

    cdef double radius(self) noexcept nogil:
        """The problem's length scale: that distance, unless the run has hardly moved."""
        self.last_radius = fmax(self.distance(), fmax(self.first_distance, self.earlier_radius))
        return self.last_radius

    cdef double extent(self) noexcept nogil:
        """The length that says what is near. A first step that has overshot is safe in a radius
        that evidence must cover, but counts here only as far as the size of x0 supports it."""
        cdef double first = self.first_distance, distance = self.distance()
        if distance > 0 and self.has_gained():
            first = fmin(first, self.start_norm)
        return fmax(distance, fmax(first, self.earlier_radius))

    cdef bint certifies(self, double norm, double error) noexcept nogil:
        """Whether a cut at the centre shows that f is within tolerance of its least value over
        a ball of the problem's radius. No method reports convergence without such a cut.

        `norm` is that of its subgradient without the entries that bounds block, and `error`
        its linearisation error.
        """
        if not error <= self.tolerable() or self.best_is_elsewhere():
            return False
        if norm == 0:
            return True
        if self.first_distance == 0:
            return False
        # Rounding is no excuse for a slope: over a tiny radius it would hide any.
        cdef double fall = norm * self.radius()
        return fall <= PESSIMISM * self.tol * self.scale() and error + fall <= self.tolerable()
