from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._methods.lmbm.cauchy cimport CauchyPoint
from nonsmooth._methods.lmbm.compact cimport CompactMatrix
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory
from nonsmooth._methods.lmbm.subspace cimport SubspaceStep
from nonsmooth._methods.null_step.aggregate cimport Aggregate, Differences
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


cdef class LimitedMetric(Part):
    # The matrix D of the limited memory bundle method, and the direction that it gives for the
    # aggregate a. An update and a direction each read the stored pairs once.
    cdef Space space
    cdef Aggregate aggregate
    cdef RecentCuts cuts
    cdef bint bounded
    cdef readonly PairMemory memory
    cdef readonly CompactMatrix matrix
    cdef readonly CauchyPoint cauchy     # None without bounds
    cdef readonly SubspaceStep subspace  # None without bounds
    cdef public Py_ssize_t limit         # m_c; the memory has room for one pair more
    cdef public bint newest_provisional  # it serves this direction and is not kept

    cdef readonly Vector direction       # d
    cdef public double slope             # a . d
    cdef public double length2           # d . d
    cdef public double free_norm2        # a . a over the free variables

    # From an update to the direction that follows it; v is a without its blocked entries.
    cdef bint with_candidate
    cdef double norm2                    # v . v
    cdef double[::1] products            # W^T v
    cdef double[::1] coefficients, sums

    cdef void restart(self, double scale) noexcept nogil
    cdef bint update_bfgs(self, double step) noexcept nogil
    cdef void update_sr1(self, double step, double scale) noexcept nogil
    cdef void correct(self, double least) noexcept nogil
    cdef bint step_was_linear(self) noexcept nogil
    cdef void grow(self) noexcept nogil
    cdef bint find_direction(self) noexcept nogil
    cdef void compare(self, Differences* differences) noexcept nogil
    cdef double fold_bounds(self, double* a) noexcept nogil

    # What a subclass may do otherwise within bounds.
    cdef void return_to_box(self) noexcept nogil
    cdef const double* compared_variables(self) noexcept nogil  # 1 or 0 for each; NULL for all
    cdef const double* compared_direction(self) noexcept nogil  # -D a, as the comparison has D
    cdef bint prepare_comparison(self) noexcept nogil
    cdef void multiply_compared(self, const double* products, double* coefficients) noexcept nogil

    cdef void observe(self, bint with_candidate) noexcept nogil
    cdef void observe_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef bint candidate_lowers(self, double step) noexcept nogil
    cdef void drop_oldest(self) noexcept nogil
    cdef void minimiser_block(self, Py_ssize_t begin, Py_ssize_t size, double* out) noexcept nogil
    cdef void write_direction(self) noexcept nogil
    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void overshoot_pass(self, Py_ssize_t begin, Py_ssize_t size, double* most) noexcept nogil
    cdef void compare_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
