cimport cython

from nonsmooth._core.state cimport Vector
from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric


@cython.final
cdef class StarkMetric(LimitedMetric):
    # Karmitsa's aggregation (17), in D after the stark projection P of (16). It serves one rank.
    cdef readonly Vector inside               # P: 1 for a variable on neither bound, else 0
    cdef readonly Vector projected_direction  # -P D P a
    cdef public double projected_slope        # its product with a
