"""The passes of the terms over long vectors.

Each kink is h(r) = max z . r over a set Z, its weight included. `split` writes a z of that set and
returns h(r), z . r, |z - y|^2 and |r|^2. With multipliers y and a penalty sigma, z is the
projection of y + sigma r onto Z. Without y it is a subgradient at r, y counts as 0, and only
then is |r|^2 formed.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from nonsmooth._core.kernels cimport BLOCK, BallOperands, Pass
from nonsmooth._core.space cimport Space

cdef enum:
    VALUE, CUT, MOVED2, LENGTH2, SUMS

cdef double TINY = 1e-300  # a square below which a vector counts as zero


cdef inline double clipped(double value, double low, double high) noexcept nogil:
    value = low if value < low else value
    return high if value > high else value


cdef class Kink:
    cdef Space space
    cdef double weight
    cdef Py_ssize_t length, dual_length  # of r, and of y and z

    # During a pass:
    cdef const double* r
    cdef const double* y  # may be NULL
    cdef double* z
    cdef double sigma

    def __init__(self, Space space, double weight):
        self.space, self.weight, self.length, self.dual_length = space, weight, space.n, space.n

    def split(self, const double[::1] r, const double[::1] y, double sigma, double[::1] z):
        cdef double sums[SUMS]
        if (r.shape[0] != self.length or z.shape[0] != self.dual_length
                or (y is not None and y.shape[0] != self.dual_length)):
            raise ValueError("a vector does not have the term's length")
        self.r, self.z = &r[0] if self.length else NULL, &z[0] if self.dual_length else NULL
        self.y, self.sigma = &y[0] if y is not None and self.dual_length else NULL, sigma
        with nogil:
            self.sweep(sums)
        return sums[VALUE], sums[CUT], sums[MOVED2], sums[LENGTH2]

    cdef void sweep(self, double* sums) noexcept nogil:
        self.space.sweep(<Pass>Kink.dispatch, <void*>self, SUMS, sums)

    cdef void dispatch(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        self.split_pass(begin, size, sums)

    cdef void split_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        pass

    cdef void tally(self, const double* r, Py_ssize_t begin, Py_ssize_t size,
                    double* sums) noexcept nogil:
        """All sums but the value, for at most a block of z and the entries of r that go with it."""
        cdef double moved[BLOCK]
        cdef const double* z = self.z + begin
        sums[CUT] += self.space.kernels.dot(size, z, r)
        if not self.y:
            sums[LENGTH2] += self.space.kernels.dot(size, r, r)
        else:
            self.space.kernels.step(size, z, -1, self.y + begin, NULL, NULL, moved)
            z = moved
        sums[MOVED2] += self.space.kernels.dot(size, z, z)

    cdef void split_entries(self, const double* r, const double* weights, double low, double high,
                            Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        """For a Z that is a product of intervals: the weights times low to high."""
        cdef double slopes[BLOCK]
        cdef double* z = self.z + begin
        cdef const double* y = self.y + begin if self.y else NULL
        cdef double sigma = self.sigma, slope
        cdef Py_ssize_t i
        for i in range(size):
            slope = high if r[i] > 0 else 0
            slopes[i] = weights[i] * (low if r[i] < 0 else slope)
        sums[VALUE] += self.space.kernels.dot(size, slopes, r)
        if self.y:
            for i in range(size):
                z[i] = clipped(y[i] + sigma * r[i], weights[i] * low, weights[i] * high)
        else:
            for i in range(size):
                z[i] = slopes[i]
        self.tally(r, begin, size, sums)


cdef void fill(double* block, Py_ssize_t size, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        block[i] = value


@cython.final
cdef class Entries(Kink):
    """The sum of weight * max(low r, high r), with low <= 0 <= high."""

    cdef const double[::1] weights  # one, or one for each entry
    cdef double low, high

    def __init__(self, Space space, const double[::1] weights, double low, double high):
        if weights.shape[0] not in (1, space.n):
            raise ValueError("the weights do not have the term's length")
        super().__init__(space, weights[0] if weights.shape[0] else 0)
        self.weights, self.low, self.high = weights, low, high

    cdef void split_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double equal[BLOCK]
        cdef const double* weights = equal
        if self.weights.shape[0] == 1:
            fill(equal, size, self.weight)
        else:
            weights = &self.weights[begin]
        self.split_entries(self.r + begin, weights, self.low, self.high, begin, size, sums)


@cython.final
cdef class Groups(Kink):
    """The sum of the norms of consecutive groups. Its space is that of the groups."""

    cdef const int64_t[::1] starts  # and the end of the last

    def __init__(self, Space space, double weight, const int64_t[::1] starts):
        super().__init__(space, weight)
        self.starts = starts
        self.length = self.dual_length = starts[space.n]

    cdef void split_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t group, i, first, end
        cdef double r2, z2, scale
        for group in range(begin, begin + size):
            first, end, r2, z2 = self.starts[group], self.starts[group + 1], 0, 0
            for i in range(first, end):
                self.z[i] = self.y[i] + self.sigma * self.r[i] if self.y else self.r[i]
                r2 += self.r[i] * self.r[i]
                z2 += self.z[i] * self.z[i]
            scale = shrinkage(z2, self.weight, self.y == NULL)
            for i in range(first, end):
                self.z[i] *= scale
            sums[VALUE] += self.weight * sqrt(r2)
        first, end = self.starts[begin], self.starts[begin + size]
        while first < end:
            self.tally(self.r + first, first, min(end - first, BLOCK), sums)
            first += BLOCK


cdef inline double shrinkage(double length2, double radius, bint onto_sphere) noexcept nogil:
    """The factor that takes a vector into a ball, or, unless it is zero, onto its sphere."""
    cdef double least = TINY if onto_sphere else radius * radius + TINY
    return radius / sqrt(length2 if length2 > least else least)


@cython.final
cdef class Peak(Kink):
    """The largest entry, or absolute value. Z is a simplex, or the ball of the 1-norm."""

    cdef bint absolute
    cdef double level  # z is what y + sigma r has above it, or the subgradient's entry is here

    def __init__(self, Space space, double weight, bint absolute):
        super().__init__(space, weight)
        self.absolute = absolute

    cdef void sweep(self, double* sums) noexcept nogil:
        cdef double peak
        cdef Py_ssize_t i = 0
        self.space.sweep_maxima(<Pass>Peak.peak_pass, <void*>self, 1, &peak)
        if self.y:
            self.find_level()
        else:
            memset(self.z, 0, self.length * sizeof(double))
            while i + 1 < self.length and self.size_of(self.r[i]) != peak:
                i += 1
            self.z[i] = self.signed(self.weight * (peak > 0 or not self.absolute), self.r[i])
        Kink.sweep(self, sums)
        sums[VALUE] = self.weight * peak + 0 * sums[CUT]  # which keeps a NaN

    cdef void find_level(self) noexcept nogil:
        """By Michelot's iteration, which raises it until no more entries drop below."""
        cdef double sums[2]
        cdef double count = INFINITY
        self.level = -INFINITY
        while True:
            self.space.sweep(<Pass>Peak.above_pass, <void*>self, 2, sums)
            if not 0 < sums[1] < count:
                break
            self.level, count = (sums[0] - self.weight) / sums[1], sums[1]
        if self.absolute and self.level < 0:
            self.level = 0

    cdef inline double size_of(self, double entry) noexcept nogil:
        return fabs(entry) if self.absolute else entry

    cdef inline double signed(self, double size, double entry) noexcept nogil:
        return copysign(size, entry) if self.absolute else size

    cdef void peak_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double peak = sums[0]
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            peak = max(peak, self.size_of(self.r[i]))
        sums[0] = peak

    cdef void above_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double entry
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            entry = self.size_of(self.y[i] + self.sigma * self.r[i])
            if entry > self.level:
                sums[0] += entry
                sums[1] += 1

    cdef void split_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double entry
        cdef Py_ssize_t i
        for i in range(begin, begin + size if self.y else begin):
            entry = self.y[i] + self.sigma * self.r[i]
            self.z[i] = self.signed(max(self.size_of(entry) - self.level, 0), entry)
        self.tally(self.r + begin, begin, size, sums)


cdef void normalise(const BallOperands* of, Py_ssize_t size, double* sums) noexcept nogil:
    """As project_onto_balls, for a subgradient: z is r, scaled onto the sphere."""
    cdef double r2, scale
    cdef Py_ssize_t axis, i
    for i in range(size):
        r2 = 0
        for axis in range(of.axes):
            r2 += of.r[axis * of.r_stride + i] * of.r[axis * of.r_stride + i]
        scale = shrinkage(r2, of.radius, True)
        for axis in range(of.axes):
            of.z[axis * of.stride + i] = scale * of.r[axis * of.r_stride + i]
        sums[VALUE] += of.radius * sqrt(r2)
        sums[CUT] += scale * r2
        sums[MOVED2] += scale * (scale * r2)
        sums[LENGTH2] += r2


@cython.final
cdef class Variation(Kink):
    """Total variation. It takes x for r, and forms the differences itself. y and z hold those of
    one axis after another, each with a zero where the axis ends."""

    cdef const int64_t[::1] lengths, strides  # of the axes
    cdef bint isotropic
    cdef double* g  # during `pull_back`

    def __init__(self, Space space, double weight, const int64_t[::1] lengths,
                 const int64_t[::1] strides, bint isotropic):
        super().__init__(space, weight)
        self.lengths, self.strides = lengths, strides
        self.isotropic = isotropic and lengths.shape[0] > 1
        self.dual_length = lengths.shape[0] * space.n

    def pull_back(self, double[::1] z, double[::1] g):
        """Add the gradient of z . r to g."""
        if z.shape[0] != self.dual_length or g.shape[0] != self.length:
            raise ValueError("a vector does not have the term's length")
        self.z, self.g = &z[0], &g[0]
        with nogil:
            self.space.sweep(<Pass>Variation.back_pass, <void*>self, 0, NULL)

    cdef void differences(self, Py_ssize_t axis, Py_ssize_t begin, Py_ssize_t size,
                          double* out) noexcept nogil:
        cdef Py_ssize_t stride = self.strides[axis], period = stride * self.lengths[axis]
        cdef Py_ssize_t inside = min(size, self.length - stride - begin)
        cdef Py_ssize_t edge = begin - begin % period + period - stride, first
        if inside > 0:
            self.space.kernels.step(inside, self.r + begin + stride, -1, self.r + begin, NULL,
                                    NULL, out)
        while edge < begin + size:
            first = max(edge, begin)
            fill(out + first - begin, min(edge + stride, begin + size) - first, 0)
            edge += period

    cdef void split_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double jumps[BLOCK]
        cdef double weights[BLOCK]
        cdef Py_ssize_t axis
        if self.isotropic:
            self.split_norms(begin, size, sums)
            return
        fill(weights, size, self.weight)
        for axis in range(self.lengths.shape[0]):
            self.differences(axis, begin, size, jumps)
            self.split_entries(jumps, weights, -1, 1, axis * self.length + begin, size, sums)

    cdef void split_norms(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        """In pieces whose differences along all axes fit into one block."""
        cdef double jumps[BLOCK]
        cdef Py_ssize_t axes = self.lengths.shape[0], end = begin + size, axis
        cdef BallOperands of = BallOperands(&jumps[0], NULL, NULL, axes, BLOCK // axes,
                                            self.length, self.sigma, self.weight)
        while begin < end:
            size = min(of.r_stride, end - begin)
            for axis in range(axes):
                self.differences(axis, begin, size, jumps + axis * of.r_stride)
            of.z = self.z + begin
            if self.y:
                of.y = self.y + begin
                self.space.kernels.project_onto_balls(&of, size, sums)
            else:
                normalise(&of, size, sums)
            begin += size

    cdef void back_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t axis, first
        cdef const double* z
        for axis in range(self.lengths.shape[0]):
            z, first = self.z + axis * self.length, max(begin, self.strides[axis])
            self.space.kernels.axpy(size, -1, z + begin, self.g + begin)
            if first < begin + size:
                self.space.kernels.axpy(begin + size - first, 1, z + first - self.strides[axis],
                                        self.g + first)
