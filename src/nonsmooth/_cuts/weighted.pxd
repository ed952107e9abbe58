from nonsmooth._core.points cimport Point
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.active cimport ActiveCuts
from nonsmooth._cuts.full_metric cimport FullMetric
from nonsmooth._cuts.store cimport CutStore


cdef class WeightedCuts(Part):
    # Cuts with the weights w that a quadratic program gives them; the weights decide which cut
    # makes room. `add` and `free_a_slot` return False if the system has no memory for a cut.
    cdef Space space
    cdef readonly Vector metric        # D; fill it before `restart` or `change_metric`
    cdef readonly FullMetric full      # K; the whole metric is D + K
    cdef public double room            # the most numbers in all cuts, besides the limits given
    cdef readonly CutStore cuts
    cdef readonly ActiveCuts active
    cdef readonly double[::1] weights  # w, by slot
    cdef readonly double[::1] rises    # g_j . d, by slot
    cdef readonly double[::1] idle     # solves since the cut last had weight, by slot

    cdef bint add(self, Point point, double error, double distance, double rise) noexcept nogil
    cdef void discard(self, Py_ssize_t slot) noexcept nogil
    cdef bint free_a_slot(self) noexcept nogil
