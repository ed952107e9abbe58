cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class Stopping(Part):
    # What counts as a negligible gain, and what counts as evidence of a minimum, in terms
    # that do not depend on the scale or offset of f or on the unit of x.
    cdef Space space
    cdef Points points
    cdef double tol
    cdef readonly Vector x_start
    cdef public double f_start, start_norm
    cdef public double first_distance  # from x_start to the first finite trial point
    cdef public double first_change    # in f, there
    cdef public double first_promise   # the most that the first subgradient foresaw
    cdef public double last_radius
    cdef public double resolution      # the change of f that rounding x can cause, as last measured
    cdef public double noise           # the error of f and its cuts, if they come from differences
    cdef public bint nonconvex         # a cut has lain above f
    cdef public double earlier_decrease, earlier_radius  # of the run that warmed this one

    cdef void begin(self, const double* x, double f) noexcept nogil
    cpdef void revalue(self, double f_centre, double f_start) noexcept nogil
    cdef void observe_trial(self) noexcept nogil
    cdef double decrease(self) noexcept nogil
    cdef double size_of_f(self) noexcept nogil
    cpdef double scale(self) noexcept nogil
    cdef bint has_gained(self) noexcept nogil
    cpdef double negligible(self) noexcept nogil
    cdef double fine(self, double zero=*) noexcept nogil
    cdef double negligible_prediction(self) noexcept nogil
    cdef double tolerable(self) noexcept nogil
    cdef bint best_is_elsewhere(self) noexcept nogil
    cdef double distance(self) noexcept nogil
    cdef double radius(self) noexcept nogil
    cdef double extent(self) noexcept nogil
    cdef bint shows_concavity(self, double error) noexcept nogil
    cdef void observe_error(self, double error) noexcept nogil
    cdef void measure_resolution(self) noexcept nogil
    cdef double least_real_gain(self) noexcept nogil
    cdef bint certifies(self, double norm, double error) noexcept nogil
