"""The published aggregation within bounds."""

cimport cython

from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric

from nonsmooth._methods.lmbm.definite import DefiniteMatrix


@cython.final
cdef class StarkMetric(LimitedMetric):
    STORED = {
        "inside": "inside", "projected_direction": "projected_direction",
        "projected_slope": "projected_slope",
    }

    def __init__(self, aggregate, cuts, limit, most):
        super().__init__(aggregate, cuts, limit, most, DefiniteMatrix)
        self.inside, self.projected_direction = self.space.vector(), self.space.vector()

    cdef bint find_direction(self) noexcept nogil:
        cdef const double* a = self.aggregate.subgradient()
        cdef const double* x = self.aggregate.points.centre.x.data
        cdef const double* lower = self.aggregate.points.box.lower.data
        cdef const double* upper = self.aggregate.points.box.upper.data
        cdef double* image = self.projected_direction.data
        cdef Py_ssize_t i, width = self.memory.width()
        for i in range(self.space.n):
            self.inside.data[i] = lower[i] < x[i] < upper[i]
            image[i] = self.inside.data[i] * a[i]
        self.space.dots(width, self.memory.columns, image, &self.sums[0])
        self.matrix.multiply(&self.sums[0], &self.coefficients[0])
        self.space.combine(width, self.memory.columns, &self.coefficients[0], image)
        for i in range(self.space.n):
            image[i] = -self.inside.data[i] * (image[i] + self.matrix.diagonal() * a[i])
        self.projected_slope = self.space.dot(a, image)
        return LimitedMetric.find_direction(self)

    cdef const double* compared_variables(self) noexcept nogil:
        return self.inside.data

    cdef const double* compared_direction(self) noexcept nogil:
        return self.projected_direction.data
