! Each call of the module, on sections of arrays too. It prints only what is wrong.
program every_call
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use nonsmooth
    implicit none

    real(dp), parameter :: goal(4) = [1, -2, 3, 4]
    type(nonsmooth_solver) :: solver, other
    type(nonsmooth_result) :: result, again
    real(dp) :: wide(2, 4), x(4), g(4), f, prices(2), violation, mean(1)
    integer :: stat

    x = 0
    call solver%ask(x, stat)
    call require(stat == nonsmooth_bad_argument, 'no run yet')
    call solver%create(x, stat, method='newton')
    call require(stat == nonsmooth_bad_argument .and. index(solver%error, "'newton'") > 0, 'method')

    call set_up(solver)
    call solver%ask(x(:3), stat)
    call require(stat < 0 .and. solver%error == 'x has 3 entries, not 4', 'size')
    call solver%set_option('max_evaluations', 3, stat)
    call solver%minimize(squares, result, x, stat)
    call require(stat == 0 .and. result%status == nonsmooth_max_evaluations, 'limit')
    call solver%save('run.npz', stat)
    call solver%set_option('max_evaluations', huge(f), stat)
    call solver%minimize(squares, result, wide(2, :), stat)
    call require(result%status == nonsmooth_converged, result%message)
    call require(all(abs(wide(2, :) - [0.0_dp, -1.0_dp, 1.0_dp, 2.0_dp]) < 1e-3_dp), 'x')
    call solver%multipliers(prices, violation, stat)
    call require(stat == 0 .and. all(abs(prices - [1, 1]) < 1e-2_dp), 'multipliers')

    call set_up(other)
    call other%resume('run.npz', stat)
    call other%minimize(squares, again, x, stat)
    call require(stat == 0 .and. again%nfev == result%nfev, 'resume')

    call solver%create(0 * goal, stat, method='projective')
    call solver%set_option('representation', 'inverse', stat)
    call require(stat == 0, 'word')
    call solver%create(0 * goal, stat)
    do
        call solver%ask(x, stat)
        if (stat /= nonsmooth_ok) exit
        call squares(x, f, g)
        call solver%tell(f, g, stat, payload=x(3:3))
        if (stat /= nonsmooth_ok) exit
    end do
    call solver%save('run.npz', stat)
    call other%load(4, 'run.npz', stat)
    call other%recovered(mean, stat)
    call require(stat == 0 .and. abs(mean(1) - 3) < 1e-2_dp, 'payload')
    g = 1
    call other%result(result, x, stat, subgradient=g)
    call require(stat == 0 .and. norm2(g) < 1e-2_dp, 'certificate')
    call solver%destroy()
    call other%destroy()
    call other%destroy()
    stop

contains

    subroutine set_up(new)
        type(nonsmooth_solver), intent(inout) :: new
        call new%create(0 * goal, stat)
        call new%set_bounds(stat, lower=[-huge(f), -1.0_dp, -huge(f), -huge(f)])
        call new%add_term(nonsmooth_l1, 0.5_dp, stat, weights=[4.0_dp, 0.0_dp, 2.0_dp, 2.0_dp])
        call new%add_constraint(reshape([0, 0, 1, 0], [1, 4]) * 1.0_dp, stat, upper=[1.0_dp])
        call new%add_sparse_constraint(1, [1], [4], [1.0_dp], stat, upper=[2.0_dp])
        call require(stat == 0 .and. new%error == '', 'set-up')
    end subroutine

    subroutine squares(at, value, slope)
        real(dp), intent(in) :: at(:)
        real(dp), intent(out) :: value, slope(:)
        slope = at - goal
        value = sum(slope**2) / 2
    end subroutine

    subroutine require(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) print '(a)', what
    end subroutine
end program
