cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, Vector
from nonsmooth._linalg.factor cimport DenseFactor
from nonsmooth._methods.projective.rules cimport PARTS, ProjectiveRules, Terms


cdef struct Columns:
    # Vectors of length m that go with a matrix W of m columns.
    double* with_change    # W^T y
    double* with_gradient  # W^T g, for the new g
    double* with_step      # W^T B s
    double* axis           # z, of length 1: W loses W z, and gains its new column there
    double* weights        # of the columns in H y or H g


@cython.final
cdef class ProjectiveMatrix(Part):
    # The inverse Hessian approximation  H = C + zeta U U^T,  where C is  zeta (I - Q Q^T)  or, in
    # the partly inverse representations,  zeta (I + Q Q^T)^-1.  The paper's U, R and Y~ are these
    # matrices times a power of zeta, which saves rescaling them at every step.
    #
    # An iteration takes two passes: one for the products of U and Q with y and g, and one that
    # changes both matrices and forms the next direction and trial point.
    cdef Space space
    cdef Points points
    cdef ProjectiveRules rules
    cdef bint inverse, drops_oldest
    cdef Py_ssize_t capacity           # m

    cdef public double scale           # zeta
    cdef readonly Rows added, removed  # the columns of U and of Q
    cdef readonly double[:, ::1] gram  # Q^T Q, in the inverse representations
    cdef public Py_ssize_t count       # of the columns in use
    cdef public Py_ssize_t oldest      # the column whose turn it is
    cdef readonly Vector direction     # d = -H g
    cdef public double slope, length2  # g . d and d . d

    cdef DenseFactor factor            # of I + Q^T Q; from here on, scratch
    cdef Vector small
    cdef double* sums
    cdef double* column
    cdef Columns u, q
    cdef double* base_weights          # C y = zeta (y - Q base_weights)
    cdef double pivot[PARTS]           # p and the new columns of U and Q, each negated
    cdef double new_added[PARTS]
    cdef double new_removed[PARTS]
    cdef bint updating, growing
    cdef const double* last_x
    cdef const double* last_g
    cdef double* trial_x

    cdef void restart(self, double scale) noexcept nogil
    cdef void update_and_propose(self, double step) noexcept nogil

    cdef void difference_block(self, Py_ssize_t begin, Py_ssize_t size, double* s,
                               double* y) noexcept nogil
    cdef void products_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef bint plan_update(self, double step) noexcept nogil
    cdef void choose_axes(self) noexcept nogil
    cdef void set_axis(self, Columns of, double of_step, double of_change) noexcept nogil
    cdef void reduce(self) noexcept nogil
    cdef void extend(self, Terms terms, double* with_gradient) noexcept nogil
    cdef void add_to_gram(self, double* vector, double corner) noexcept nogil
    cdef void weigh_removed(self, const double* products, double* weights) noexcept nogil
    cdef double dot(self, const double* a, const double* b) noexcept nogil
    cdef void propose(self) noexcept nogil
    cdef void update_block(self, Py_ssize_t begin, Py_ssize_t size) noexcept nogil
    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
