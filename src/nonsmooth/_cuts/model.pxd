from libc.stdint cimport int64_t

from nonsmooth._core.box cimport Box
from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector
from nonsmooth._cuts.locality cimport locality_measure
from nonsmooth._cuts.weighted cimport WeightedCuts


cdef inline double larger(double a, double b) noexcept nogil:
    """Unlike fmax, it needs no call."""
    return a if a > b else b


cdef inline double clipped(double value, double low, double high) noexcept nogil:
    return -larger(-larger(value, low), -high)


cdef class CuttingPlanes(WeightedCuts):
    # The model  max_j (g_j . d - alpha_j)  of f(x + d) - f(x), and its proximal step: the d that
    # minimises the model plus  d^T D^-1 d / (2 t)  with x + d in the box.
    #
    # D stands for the whole metric, which may have a full part; see WeightedCuts.
    #
    # The dual is over weights w in the simplex. With the aggregate a = sum w_j g_j and
    # d(w) = clip(-t D a), it minimises the convex, piecewise quadratic
    #     phi(w) = w . alpha - a . d - d^T D^-1 d / (2 t),  whose slopes are  alpha_j - g_j . d.
    cdef Box box
    cdef public double distance_weight  # gamma in alpha_j = max(|error_j|, gamma distance_j^2)

    cdef readonly Vector aggregate     # a
    cdef readonly Vector direction     # -t D a: propose this, and the box clips it
    cdef readonly Vector step          # d
    cdef readonly Vector free_metric   # D, and 0 where d is clipped; empty without bounds
    cdef public double proximal_parameter  # t
    cdef public bint moved             # the step and the rises are out of date
    cdef public double predicted_decrease  # v = w . alpha - a . d
    cdef public bint ill_conditioned   # the solve fell short: t is too large for doubles
    cdef public double dual            # phi(w)
    cdef public double length2         # d . d
    cdef public double norm2           # a . a over the variables that are not clipped
    cdef public double clipped_gain    # -a . d over those that are
    cdef public double changes         # variables clipped or freed since the factor saw them

    cdef const double* x               # during a solve
    cdef int64_t[::1] every_slot

    cdef void use_metric(self, const double* diagonal) noexcept nogil
    cdef double steepness(self, Point point) noexcept nogil
    cdef bint restart(self, Point point, double error) noexcept nogil
    cdef void change_metric(self) noexcept nogil
    cdef void move(self, double change_in_f, double share) noexcept nogil
    cdef double error(self) noexcept nogil
    cdef bint is_clipped(self, Py_ssize_t i) noexcept nogil
    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil

    cdef void steepness_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef double mean_locality(self, double[::1] weights) noexcept nogil
    cdef void step_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void add_full_step(self, double* sums) noexcept nogil
    cdef void take_step(self) noexcept nogil
    cdef void price(self) noexcept nogil

    cdef inline double locality(self, Py_ssize_t slot) noexcept nogil:
        """alpha_j."""
        cdef double distance = self.cuts.distances[slot]
        return locality_measure(self.cuts.errors[slot], self.distance_weight, distance * distance)
