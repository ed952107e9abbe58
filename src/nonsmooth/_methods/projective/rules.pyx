"""The scalar formulas of the projective updates.

Numbers are those of Vlček and Lukšan, "Limited-memory projective variable metric methods for
unconstrained minimization".
"""

cimport cython
from libc.math cimport fabs, fmax, sqrt

cdef enum:
    BROYDEN, BFGS, VARIATIONAL, SHIFTED
cdef enum:
    GUARDED, FULL, BASE, MEAN, UNSCALED
cdef enum:
    BLEND, ORTHOGONAL, BALANCED

SCALINGS = ("guarded", "full", "base", "mean", "none")
CHOICES = {  # in the order of the enumerations
    "update": ("broyden", "bfgs", "variational", "shifted"),
    "scaling": SCALINGS,
    "start_scaling": SCALINGS,
    "projection": ("blend", "orthogonal", "balanced"),
    "root": ("minus", "plus"),
}

cdef double LEAST_SCALING = 1e-3  # below it section 3.5 falls back on the scaling by C
cdef double START_ETA = 0.8       # the report's choice while the columns fill up
cdef double LEAST_OVERLAP = 0.1  # |p . y| / b; a projection along p is unbounded as it vanishes


cdef struct Shift:
    double eta
    double mu
    double beta  # of Theorem 3.3; with C in the place of H it is the alpha of (3.21)


cdef Shift broyden_shift(double eta, double rho, double ratio, double root) noexcept nogil:
    """For rho / gamma and ratio = a / b. Past the SR1 update there is no root: take BFGS."""
    cdef double mu = eta + (1 - eta) * rho / ratio
    if not mu > 0:
        eta = mu = 1
    if root > 0:
        return Shift(eta, mu, (eta + sqrt(mu)) / (rho + ratio * eta))
    return Shift(eta, mu, (eta - 1) / (ratio * (eta + sqrt(mu))))


cdef void set_mix(double* mix, double step, double base_part, double added_part) noexcept nogil:
    mix[STEP], mix[CHANGE], mix[BASE_PART], mix[ADDED_PART] = step, 0, base_part, added_part


cdef void transform(Terms* terms, Curvatures of, double eta, double rho,
                    double root) noexcept nogil:
    """The Broyden update of H, by (3.30) and (3.31). With eta = 1 that is (3.3)."""
    cdef double b = of.measured
    cdef Shift shift = broyden_shift(eta, rho, of.full / b, root)
    cdef double omega = rho * shift.eta + of.base / b * shift.mu
    cdef double length = sqrt(omega / b), turn = -root * sqrt(shift.mu) / b
    terms.removed = sqrt(shift.mu / (omega * b))
    terms.inverse_removed = sqrt(shift.mu / (rho * shift.eta * b))  # (3.33)
    set_mix(terms.pivot, turn, -turn * shift.beta, -turn * shift.beta)
    set_mix(terms.added, length, root * terms.removed - length * shift.beta, -length * shift.beta)


cdef void update_base(Terms* terms, Curvatures of, double eta, double rho) noexcept nogil:
    """The Broyden update of C, by (3.23)."""
    cdef double b = of.measured
    cdef Shift shift = broyden_shift(eta, rho, of.base / b, -1)
    cdef double omega = rho + of.base / b * shift.eta
    cdef double length = sqrt(omega / b)
    terms.removed = sqrt(shift.mu / (omega * b))
    terms.inverse_removed = sqrt(shift.mu / (rho * shift.eta * b))  # (3.29)
    set_mix(terms.added, length, -length * shift.eta / omega, 0)


cdef void project_along(Terms* terms, Curvatures of, double beta, bint with_added) noexcept nogil:
    """Let V be the projection V_p for p = s - beta C y, or for p = s - beta H y."""
    cdef double overlap = of.measured - beta * (of.full if with_added else of.base)
    if not fabs(overlap) > LEAST_OVERLAP * of.measured:
        beta, overlap = 0, of.measured
    set_mix(terms.pivot, 1 / overlap, -beta / overlap, -beta / overlap if with_added else 0)


@cython.final
cdef class ProjectiveRules:
    def __init__(self, update, root, broyden_parameter, start_broyden_parameter, scaling,
                 start_scaling, projection, double secant_factor):
        self.update = CHOICES["update"].index(update)
        self.projection = CHOICES["projection"].index(projection)
        self.scaling, self.start_scaling = SCALINGS.index(scaling), SCALINGS.index(start_scaling)
        self.root = 1 if root == "plus" else -1
        self.eta = broyden_parameter or 1
        self.start_eta = start_broyden_parameter or (1 if self.update == BFGS else START_ETA)
        self.secant_factor = secant_factor
        if self.update == BFGS and (self.eta, self.start_eta, root) != (1, 1, "minus"):
            raise ValueError("update='bfgs' fixes broyden_parameter and start_broyden_parameter "
                             "at 1 and root at 'minus'; for other values use update='broyden'")

    cdef Terms terms(self, Curvatures of, bint starting) noexcept nogil:
        cdef Terms terms
        cdef double eta = self.start_eta if starting else self.eta
        cdef double rho, ratio
        terms.scaling = self.gamma(of, starting)
        rho = self.secant_factor / terms.scaling
        if self.update == BROYDEN or self.update == BFGS:
            transform(&terms, of, eta, rho, self.root)
            return terms

        # (3.24) takes its projection from the update of C, and (3.28) from that of H.
        update_base(&terms, of, eta, rho)
        ratio = (of.full if self.update == SHIFTED else of.base) / of.measured
        project_along(&terms, of, broyden_shift(eta, rho, ratio, self.root).beta,
                      self.update == SHIFTED)
        return terms

    cdef double gamma(self, Curvatures of, bint starting) noexcept nogil:
        """The scaling of section 3.5."""
        cdef int scaling = self.start_scaling if starting else self.scaling
        cdef double full = of.measured / of.full, base = of.measured / of.base
        cdef double gamma = 1
        if scaling == FULL:
            gamma = full
        elif scaling == BASE:
            gamma = base
        elif scaling == MEAN:
            gamma = sqrt(base * full)
        elif scaling == GUARDED:
            gamma = sqrt(base * (of.measured / fmax(of.full, of.base + of.along)))
        return gamma if gamma >= LEAST_SCALING else base

    cdef double share_of_change(self, double change2, double overlap, double along2,
                                double full) noexcept nogil:
        """The c in z_1 = U^T B s - c U^T y, given |U^T y|^2, y^T U U^T B s, |U^T B s|^2 and
        y^T H y, all before the reduction."""
        cdef double orthogonal = overlap / change2, balanced = sqrt(along2 / full)
        if self.projection == BLEND:
            return orthogonal + change2 / (change2 + along2) * (balanced - orthogonal)
        return orthogonal if self.projection == ORTHOGONAL else balanced
