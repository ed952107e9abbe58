from libc.math cimport fabs


cdef inline double locality_measure(double error, double distance_weight,
                                    double distance2) noexcept nogil:
    """max(|e|, gamma s^2): how far a cut with the linearisation error e, from a point at the
    distance s, is from being a subgradient at the centre. If f is not convex, e alone can vanish
    for a cut from far away (Kiwiel)."""
    cdef double remoteness = distance_weight * distance2
    return remoteness if remoteness > fabs(error) else fabs(error)
