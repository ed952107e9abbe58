cimport cython


cdef extern from "untrapped.h" nogil:
    ctypedef struct ns_environment:
        pass

    void ns_untrap(ns_environment* hosts)
    void ns_restore(const ns_environment* hosts)


@cython.final
cdef class Untrapped:
    cdef ns_environment hosts
