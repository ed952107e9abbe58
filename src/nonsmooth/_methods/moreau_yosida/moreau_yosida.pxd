from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.moreau_yosida.envelope cimport Envelope
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS


cdef class MoreauYosida(Method):
    cdef readonly SubspaceBFGS steps
    cdef readonly ProximalProgram own_model  # None if a subclass brings the cuts
    cdef readonly Envelope envelope
    cdef double inner_tol                    # iota
    cdef public long long inner              # evaluations at the envelope's present point
    cdef public double share                 # of the way from the lowest point to the model's
    cdef readonly Progress progress

    cdef assemble(self, SubspaceBFGS steps, ProximalProgram model)
    cdef Outcome proceed(self) noexcept nogil
    cdef Outcome iterate(self) noexcept nogil
    cdef bint backtrack(self) noexcept nogil
    cdef bint forget_cuts(self) noexcept nogil
    cdef void begin_inner_solve(self) noexcept nogil
    cdef bint is_solved(self) noexcept nogil
    cdef bint is_exhausted(self) noexcept nogil
    cdef Outcome give_up(self) noexcept nogil
    cdef Outcome draw_back(self) noexcept nogil
