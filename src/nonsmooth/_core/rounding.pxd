# What rounding can do to a double, relative to the terms that it was computed from.

cdef extern from * nogil:
    """
    #define NS_ROUNDING 1e-15
    #define NS_SUM_ROUNDING 1e-13
    #define NS_LEAST_COSINE 1e-12
    #define NS_NARROWEST_BRACKET 1e-6
    """
    # In a few operations: some units in the last place. No gain below it can be told from noise.
    const double ROUNDING "NS_ROUNDING"

    # In a long sum, such as f or a product of vectors. A difference above it is real.
    const double SUM_ROUNDING "NS_SUM_ROUNDING"

    # Between a step and the change of the subgradient. Below it their product is mostly rounding.
    const double LEAST_COSINE "NS_LEAST_COSINE"

    # The relative width at which a line search's bracket holds nothing but a jump of f or g.
    const double NARROWEST_BRACKET "NS_NARROWEST_BRACKET"
