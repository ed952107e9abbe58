! Solvers over an MPI communicator. Compile this file after nonsmooth.f90, with the MPI's compiler.
module nonsmooth_mpi
    use, intrinsic :: iso_c_binding
    use mpi
    use nonsmooth
    implicit none
    private
    public :: nonsmooth_create_mpi

contains

    ! As solver%create_shard. The communicator must outlive the solver; with mpi_f08, pass its
    ! mpi_val. Only collectives use it, so they cannot meet the program's own messages.
    subroutine nonsmooth_create_mpi(solver, x0, comm, stat, method)
        type(nonsmooth_solver), intent(inout) :: solver
        real(c_double), intent(in) :: x0(:)
        integer, intent(in) :: comm
        integer, intent(out) :: stat
        character(*), intent(in), optional :: method
        integer :: rank, ranks
        rank = -1
        ranks = 0
        call mpi_comm_rank(comm, rank, stat)
        call mpi_comm_size(comm, ranks, stat)
        call solver%create_shard(x0, rank, ranks, sum_by_mpi, &
                                 transfer(int(comm, c_intptr_t), c_null_ptr), stat, method)
    end subroutine

    integer(c_int) function sum_by_mpi(count, values, data) bind(c, name='nonsmooth_fortran_sum')
        integer(nonsmooth_size), value :: count
        real(c_double), intent(inout) :: values(count)
        type(c_ptr), value :: data
        integer :: comm, stat
        comm = int(transfer(data, 0_c_intptr_t))
        call mpi_allreduce(mpi_in_place, values, int(count), mpi_double_precision, mpi_sum, comm, &
                           stat)
        sum_by_mpi = merge(0, 1, stat == mpi_success)
    end function
end module
