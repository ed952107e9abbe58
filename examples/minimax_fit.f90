! Find the polynomial of degree four that stays nearest to exp(t) on [0, 1], and is exact at both
! ends, as a routine for exp would want it.
!
!     gfortran $(python -m nonsmooth --fortran-module) minimax_fit.f90 \
!         $(python -m nonsmooth --libs) -o minimax_fit
program minimax_fit
    use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
    use nonsmooth
    implicit none

    integer, parameter :: degree = 4, points = 201
    real(dp) :: t(points), powers(points, 0:degree), x(0:degree), g(0:degree), f
    type(nonsmooth_solver) :: solver
    type(nonsmooth_result) :: result
    integer :: i, stat

    t = [(real(i, dp) / (points - 1), i=0, points - 1)]
    powers(:, 0) = 1
    do i = 1, degree
        powers(:, i) = powers(:, i - 1) * t
    end do

    x = 0
    call solver%create(x, stat)
    call check()
    call solver%add_constraint(powers([1, points], :), stat, &
                               lower=exp(t([1, points])), upper=exp(t([1, points])))
    call check()
    call solver%set_option('tol', 1e-9_dp, stat)
    call check()

    do
        call solver%ask(x, stat)
        call check()
        if (stat == nonsmooth_done) exit
        call largest_error(x, f, g)
        call solver%tell(f, g, stat)
        call check()
    end do

    call solver%result(result, x, stat)
    call check()
    call solver%destroy()
    print '(a)', result%message
    print '(a, i0)', 'evaluations: ', result%nfev
    print '(a, es12.5)', 'largest error:', result%fun
    print '(a, *(f10.6))', 'coefficients:', x
    if (result%status /= nonsmooth_converged) error stop 1

contains

    ! A subgradient is the gradient of the error that is largest.
    subroutine largest_error(coefficients, value, slope)
        real(dp), intent(in) :: coefficients(:)
        real(dp), intent(out) :: value, slope(:)
        real(dp) :: errors(points)
        integer :: worst
        errors = matmul(powers, coefficients) - exp(t)
        worst = maxloc(abs(errors), 1)
        value = abs(errors(worst))
        slope = sign(1.0_dp, errors(worst)) * powers(worst, :)
    end subroutine

    subroutine check()
        if (stat >= 0) return
        write (error_unit, '(2a)') 'nonsmooth: ', solver%error
        error stop 1
    end subroutine
end program
