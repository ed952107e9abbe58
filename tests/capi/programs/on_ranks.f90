! Rank r has r variables, so the first has none. It prints the least value.
program on_ranks
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use mpi
    use nonsmooth
    use nonsmooth_mpi
    implicit none

    type(nonsmooth_solver) :: solver
    type(nonsmooth_result) :: result
    real(dp), allocatable :: x(:)
    integer :: rank, stat

    call mpi_init(stat)
    call mpi_comm_rank(mpi_comm_world, rank, stat)
    allocate (x(rank), source=0.0_dp)
    call nonsmooth_create_mpi(solver, x, mpi_comm_world, stat)
    if (stat == 0) call solver%set_bounds(stat, upper=x + 0.5_dp)
    if (stat == 0) call solver%minimize(distance, result, x, stat)
    if (stat /= 0) print '(a)', solver%error
    if (rank == 0) print '(i0, f6.3)', result%status, result%fun
    call solver%destroy()
    call mpi_finalize(stat)

contains

    subroutine distance(at, f, g)
        real(dp), intent(in) :: at(:)
        real(dp), intent(out) :: f, g(:)
        integer :: error
        g = sign(1.0_dp, at - rank)
        f = sum(abs(at - rank))
        call mpi_allreduce(mpi_in_place, f, 1, mpi_double_precision, mpi_sum, mpi_comm_world, error)
    end subroutine
end program
