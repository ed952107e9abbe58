from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod
from nonsmooth._methods.vm_bundle.dense_metric cimport DenseMetric


cdef class VmBundle(NullStepMethod):
    cdef double longest_step            # t_max
    cdef double longest_direction       # D
    cdef double correction              # rho
    cdef double most_scaling            # C
    cdef double least_scaling           # the mu above which Step 8 scales
    cdef double variation_tol           # epsilon_f
    cdef long long most_corrections     # L
    cdef long long most_small_variations  # m_f

    cdef readonly DenseMetric metric
    cdef readonly Vector direction      # d
    cdef public double shortening       # theta
    cdef public double slope            # of the aggregate along d
    cdef public long long corrections   # n_C, up to L
    cdef public bint updated            # i_U
    cdef public double scaling          # mu
    cdef public long long unscaled      # n_S: line searches since the last scaling
    cdef public long long short_steps   # i_S: serious steps since then that found H too small
    cdef public double variation        # Delta: of f, in the last serious step
    cdef public long long small_variations  # n_f: negligible ones in a row

    cdef void initiate(self, double scale, double variation) noexcept nogil
    cdef Outcome iterate(self, double step) noexcept nogil
    cdef void find_direction(self) noexcept nogil
    cdef bint stops(self, double last_measure) noexcept nogil
    cdef Outcome begin_search(self, double step) noexcept nogil
    cdef double review_step(self) noexcept nogil
    cdef bint scale_matrix(self) noexcept nogil
    cdef double update_bfgs(self) noexcept nogil

    # The constants that depend on the units of f and x.
    cdef double accuracy(self) noexcept nogil                  # epsilon
    cdef double small_variation(self, double f) noexcept nogil  # epsilon_f max(1, |f|)
    cdef double least_eigenvalue(self) noexcept nogil          # rho
