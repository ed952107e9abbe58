"""Keeping a bundle within its limits."""

from libc.math cimport INFINITY, fmin, sqrt

from nonsmooth._core.points cimport Point
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, zeros
from nonsmooth._cuts.active cimport ActiveCuts
from nonsmooth._cuts.full_metric cimport FullMetric
from nonsmooth._cuts.store cimport CutStore

cdef enum:
    MOST_CUTS = 3000       # by default; a dense factor of that size takes 72 MB
    FEWEST_CUTS = 3        # kept whatever the cap in bytes
    SPARE_CUTS = 20        # by default, beyond twice the n cuts that a vertex needs
    DEFAULT_BYTES = 512_000_000
    DEFAULT_DENSE_CUTS = 8  # that the default has room for at any size

cdef double MOST_FULL = 1000  # variables of a full metric, which takes a second to build


cdef class WeightedCuts(Part):
    STORED = {
        "metric": "metric", "full_metric": "full", "room": "room", "cuts": "cuts",
        "active": "active", "weights": "weights", "rises": "rises", "idle": "idle",
    }

    def __init__(self, Space space, bundle_size, bundle_bytes):
        self.space = space
        cdef Py_ssize_t wanted, capacity, cut_bytes = 8 * self.space.n_total // self.space.ranks
        if bundle_bytes is None:
            bundle_bytes = max(DEFAULT_BYTES, DEFAULT_DENSE_CUTS * cut_bytes)
        if bundle_bytes < FEWEST_CUTS * cut_bytes:
            raise ValueError(f"bundle_bytes is {bundle_bytes}, but {FEWEST_CUTS} cuts of this "
                             f"problem take {FEWEST_CUTS * cut_bytes} bytes")
        wanted = bundle_size or min(MOST_CUTS, 2 * self.space.n_total + SPARE_CUTS)
        # The factor's triangle may take a quarter of the bytes.
        capacity = max(min(wanted, <Py_ssize_t>sqrt(fmin(bundle_bytes, 1e12) / 16)), FEWEST_CUTS)

        self.cuts = CutStore(self.space, capacity, bundle_bytes - 4 * capacity**2)
        self.metric, self.room = space.vector(), INFINITY
        self.full = FullMetric(space, self.metric, space.n_total < min(capacity, MOST_FULL))
        self.active = ActiveCuts(self.cuts, self.full)
        cdef double[:, ::1] rows = zeros("d", 3, capacity)
        self.weights, self.rises, self.idle = rows[0], rows[1], rows[2]

    cdef bint add(self, Point point, double error, double distance, double rise) noexcept nogil:
        """Add a point's cut, given its error at the centre and g . d for the last step."""
        while self.cuts.count >= FEWEST_CUTS and not (self.cuts.has_room(point.nonzeros)
                                                      and self.cuts.entries() < self.room):
            if not self.free_a_slot():
                return False
        while not self.cuts.add(point, error, distance):
            if self.cuts.count < FEWEST_CUTS or not self.free_a_slot():
                return False
        cdef Py_ssize_t slot = self.cuts.count - 1
        self.weights[slot], self.rises[slot], self.idle[slot] = 0, rise, 0
        return True

    cdef void discard(self, Py_ssize_t slot) noexcept nogil:
        """Remove a cut that has no weight."""
        cdef Py_ssize_t position = self.active.position(slot), last = self.cuts.count - 1
        if position >= 0:
            self.active.leave(position)
        position = self.active.position(last)
        if position >= 0:
            self.active.slots[position] = slot
        self.weights[slot], self.rises[slot] = self.weights[last], self.rises[last]
        self.idle[slot] = self.idle[last]
        self.cuts.remove(slot)

    cdef bint free_a_slot(self) noexcept nogil:
        """Discard the cut that has idled longest, or else merge the two lightest into one.
        Either way the aggregate stays in the hull, which is what convergence needs."""
        cdef Py_ssize_t slot, idlest = -1, lightest = 0, next_lightest = 1
        cdef double share
        for slot in range(self.cuts.count):
            if self.weights[slot] == 0 and (idlest < 0 or self.idle[slot] > self.idle[idlest]):
                idlest = slot
            if slot and self.weights[slot] < self.weights[lightest]:
                lightest, next_lightest = slot, lightest
            elif slot and self.weights[slot] < self.weights[next_lightest]:
                next_lightest = slot
        if idlest >= 0:
            self.discard(idlest)
            return True

        share = self.weights[lightest] / (self.weights[lightest] + self.weights[next_lightest])
        if not self.cuts.blend(next_lightest, lightest, share, self.active.spread.data):
            return False
        self.rises[next_lightest] += share * (self.rises[lightest] - self.rises[next_lightest])
        self.weights[next_lightest] += self.weights[lightest]
        slot = self.active.position(next_lightest)
        if slot >= 0:
            self.active.leave(slot)
        self.active.enter(next_lightest)
        self.discard(lightest)
        return True
