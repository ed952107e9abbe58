cimport cython

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport BFGSOperands
from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore


@cython.final
cdef class DiagonalBFGS(Part):
    # The limited-memory inverse Hessian over a learned diagonal D,
    #     H = (I - S R^-T Y^T) D (I - Y R^-1 S^T) + S R^-T C R^-1 S^T,
    # and its direction -H g on the variables that the box does not block. An update and a
    # direction take three passes together. The pairs are floats, each vector scaled to about
    # unit length; of the whole formula only C has to undo that scaling.
    cdef Space space
    cdef Box box
    cdef Points points
    cdef readonly PairStore pairs
    cdef readonly Vector diagonal   # D
    cdef readonly Vector direction  # d
    cdef public double slope        # g . d
    cdef public double length2      # d . d
    cdef public double free_norm2   # g . g over the variables that are not blocked

    cdef BFGSOperands operands      # during a pass
    cdef Vector sums, change_weights, step_weights

    cdef void reset(self, double diagonal) noexcept nogil
    cdef void propose(self) noexcept nogil
    cdef void update_and_propose(self, double step, double rescaling) noexcept nogil
    cdef double slope_on_path(self) noexcept nogil

    cdef void point_operands(self) noexcept nogil
    cdef void fill_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void products_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void diagonal_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void path_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void apply(self) noexcept nogil
