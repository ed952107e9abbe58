"""The certificate that a bundle is verifying."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from nonsmooth._core.points cimport Point
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.store cimport CutStore


@cython.final
cdef class Verification(Part):
    STORED = {
        "certificate": "certificate", "least_decrease": "least_decrease",
        "last_iteration": "last_iteration",
    }

    def __init__(self, Space space):
        self.certificate = CutStore(space, 1, INFINITY)

    cdef bint begin(self, Point carrier, double error, double last_iteration) noexcept nogil:
        """Keep the cut in the carrier's g and payload. False if the system has no memory for it."""
        self.certificate.clear()
        self.last_iteration = last_iteration
        return self.certificate.add(carrier, error, 0)

    cdef void end(self) noexcept nogil:
        self.certificate.clear()

    cdef bint is_running(self) noexcept nogil:
        return self.certificate.count > 0

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """As Method.aggregate_cut."""
        cdef int64_t slot = 0
        cdef double weight = 1
        assert self.is_running()
        self.certificate.combine(1, &slot, &weight, subgradient.data)
        if payload.size == self.certificate.payload_size:
            self.certificate.combine_payloads(&weight, payload.data)
        return self.certificate.errors[0]
