cimport cython


# Every vector of an update is a mix of these four. C, U and H are the reduced matrices.
cdef enum:
    STEP        # s
    CHANGE      # y
    BASE_PART   # C y
    ADDED_PART  # U U^T y, the rest of H y
    PARTS


cdef struct Curvatures:
    double measured  # b = s . y
    double base      # a~ = y . C y
    double full      # a = y . H y
    double along     # |U^T B s|^2


cdef struct Terms:
    # H+ / gamma = C - r r^T + u u^T + V U U^T V^T, with V = I - p y^T.
    double scaling          # gamma
    double pivot[PARTS]     # p
    double added[PARTS]     # u
    double removed          # r = removed * C y
    double inverse_removed  # (C - r r^T)^-1 = C^-1 + inverse_removed^2 y y^T


@cython.final
cdef class ProjectiveRules:
    # The variant of the update, and the choices of its parameters. It holds no state.
    cdef int update, projection      # positions in CHOICES
    cdef int scaling, start_scaling
    cdef double root                 # the sign before sqrt(mu)
    cdef double eta, start_eta
    cdef double secant_factor        # rho

    cdef Terms terms(self, Curvatures of, bint starting) noexcept nogil
    cdef double gamma(self, Curvatures of, bint starting) noexcept nogil
    cdef double share_of_change(self, double change2, double overlap, double along2,
                                double full) noexcept nogil
