from nonsmooth._core.points cimport Point, Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows


cdef class RecentCuts(Part):
    # The cuts of the last few trial points, oldest first. Along the direction d they give the
    # piecewise linear model psi_P, which chooses the first step of a line search. It keeps no
    # points, and bounds each distance by the path since; the papers' own is LocatedCuts.
    cdef Space space
    cdef Points points
    cdef public double distance_weight    # gamma
    cdef double distance_exponent         # omega
    cdef public Py_ssize_t count
    cdef readonly Rows subgradients
    cdef readonly double[::1] errors      # at the centre
    cdef readonly double[::1] distances   # bounds on the distance from the centre
    cdef readonly double[::1] slopes      # g_j . d; measured for each direction

    cdef void add(self, Point point, double error, double distance) noexcept nogil
    cdef void add_null_step(self) noexcept nogil
    cdef void add_serious_step(self, double step) noexcept nogil
    cdef void move_distances(self) noexcept nogil
    cdef void measure_slopes(self, const double* direction) noexcept nogil
    cdef double locality_of(self, double error, double distance2) noexcept nogil
    cdef double locality(self, Py_ssize_t j) noexcept nogil
    cdef double initial_step(self, double slope, bint after_null, double shortest,
                             double longest) noexcept nogil
    cdef double model_slope(self, double step, double slope, bint after_null) noexcept nogil
    cdef double first_crossing(self, double slope, bint after_null) noexcept nogil
