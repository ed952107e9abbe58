cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


# What the aggregation needs to know of the two differences: the centre's subgradient and the
# trial point's, each less the aggregate. H is the metric that gave the direction d.
cdef struct Differences:
    double gram[3]    # in H: centre with centre, centre with trial, trial with trial
    double slopes[2]  # along d: centre, trial


@cython.final
cdef class Aggregate(Part):
    # The convex combination of subgradients that stands for all the null steps at this centre.
    cdef Space space
    cdef Points points
    cdef public long long null_steps  # since the last serious step
    cdef readonly Vector combination  # out of date while there are none
    cdef public double locality       # beta tilde
    cdef public double error          # its linearisation error at the centre
    cdef double weights[3]            # lambda: of the centre, the trial point and the aggregate

    cdef void reset(self) noexcept nogil
    cdef const double* subgradient(self) noexcept nogil
    cdef void differences_block(self, Py_ssize_t begin, Py_ssize_t size, double* of_centre,
                                double* of_trial) noexcept nogil
    cdef void merge(self, const Differences* differences, double locality) noexcept nogil
    cdef void merge_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
