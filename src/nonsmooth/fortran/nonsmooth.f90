! nonsmooth for Fortran 2008. Compile this file with the program, and link with the flags from
! `python -m nonsmooth --libs`. nonsmooth_solver.h describes each call.
!
!     call solver%create(x, stat)
!     do
!         call solver%ask(x, stat)
!         if (stat /= nonsmooth_ok) exit
!         call simulate(x, f, g)
!         call solver%tell(f, g, stat)
!         if (stat /= nonsmooth_ok) exit
!     end do
!     call solver%result(result, x, stat)
!     call solver%destroy()
!
! A negative stat is an error, and solver%error then says why. Nothing stops the program.
module nonsmooth
    use, intrinsic :: iso_c_binding
    implicit none
    private

    integer, parameter, public :: nonsmooth_ok = 0, nonsmooth_done = 1, &
        nonsmooth_bad_argument = -1, nonsmooth_out_of_turn = -2, nonsmooth_no_memory = -3, &
        nonsmooth_file_error = -4, nonsmooth_interrupted = -5, nonsmooth_no_python = -6, &
        nonsmooth_sum_failed = -7
    integer, parameter, public :: nonsmooth_converged = 0, nonsmooth_stalled = 1, &
        nonsmooth_max_evaluations = 2, nonsmooth_max_iterations = 3, nonsmooth_max_seconds = 4, &
        nonsmooth_stopped = 5, nonsmooth_unbounded = 6, nonsmooth_running = 7, &
        nonsmooth_infeasible = 8
    integer, parameter, public :: nonsmooth_l1 = 0, nonsmooth_hinge = 1, nonsmooth_pinball = 2

    ! Fortran 2008 has no c_ptrdiff_t.
    integer, parameter, public :: nonsmooth_size = c_intptr_t
    integer, parameter :: dp = c_double, sz = nonsmooth_size

    type, public :: nonsmooth_result
        integer :: status = nonsmooth_running
        character(:), allocatable :: message
        real(dp) :: fun = 0, error = 0
        integer(c_long_long) :: nit = 0, nfev = 0
    end type

    ! A copy refers to the same run, so destroy only one of them.
    type, public :: nonsmooth_solver
        character(:), allocatable :: error
        type(c_ptr), private :: handle = c_null_ptr
        integer(sz), private :: n = 0
    contains
        procedure :: create, create_shard, load, resume, destroy
        procedure :: set_bounds, add_constraint, add_sparse_constraint, add_term
        procedure :: ask, tell, minimize, multipliers, recovered
        procedure :: result => get_result
        procedure :: save => save_to
        procedure, private :: set_real, set_integer, set_text
        generic :: set_option => set_real, set_integer, set_text
    end type

    public :: nonsmooth_objective, nonsmooth_sum
    abstract interface
        subroutine nonsmooth_objective(x, f, g)
            import :: dp
            real(dp), intent(in) :: x(:)
            real(dp), intent(out) :: f, g(:)
        end subroutine

        ! Replace the values by their sums over all ranks, and return 0.
        integer(c_int) function nonsmooth_sum(count, values, data) bind(c)
            import :: c_int, c_ptr, dp, sz
            integer(sz), value :: count
            real(dp), intent(inout) :: values(count)
            type(c_ptr), value :: data
        end function
    end interface

    type, bind(c) :: c_result
        integer(c_int) :: status
        type(c_ptr) :: message
        real(dp) :: fun, error
        integer(c_long_long) :: nit, nfev
    end type

    interface
        integer(c_size_t) function strlen(text) bind(c)
            import
            type(c_ptr), value :: text
        end function

        type(c_ptr) function nonsmooth_solver_last_error() bind(c)
            import
        end function

        integer(c_int) function nonsmooth_solver_create(n, x0, method, solver) bind(c)
            import
            integer(sz), value :: n
            real(dp), intent(in) :: x0(*)
            character(kind=c_char), intent(in) :: method(*)
            type(c_ptr), intent(out) :: solver
        end function

        integer(c_int) function nonsmooth_solver_create_shard(n, x0, method, rank, ranks, sum, &
                                                              data, solver) bind(c)
            import
            integer(sz), value :: n
            real(dp), intent(in) :: x0(*)
            character(kind=c_char), intent(in) :: method(*)
            integer(c_int), value :: rank, ranks
            type(c_funptr), value :: sum
            type(c_ptr), value :: data
            type(c_ptr), intent(out) :: solver
        end function

        integer(c_int) function nonsmooth_solver_load(n, path, solver) bind(c)
            import
            integer(sz), value :: n
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(out) :: solver
        end function

        integer(c_int) function nonsmooth_solver_resume(solver, path) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: path(*)
        end function

        integer(c_int) function nonsmooth_solver_save(solver, path) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: path(*)
        end function

        subroutine nonsmooth_solver_destroy(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end subroutine

        integer(c_int) function nonsmooth_solver_set_bounds(solver, lower, upper) bind(c)
            import
            type(c_ptr), value :: solver, lower, upper
        end function

        integer(c_int) function nonsmooth_solver_set_option(solver, name, number) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*)
            real(dp), value :: number
        end function

        integer(c_int) function nonsmooth_solver_set_text_option(solver, name, word) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*), word(*)
        end function

        integer(c_int) function nonsmooth_solver_add_constraint(solver, rows, a, lower, upper) &
                bind(c)
            import
            type(c_ptr), value :: solver, lower, upper
            integer(sz), value :: rows
            real(dp), intent(in) :: a(*)
        end function

        integer(c_int) function nonsmooth_solver_add_sparse_constraint(solver, rows, entries, row, &
                column, values, lower, upper) bind(c)
            import
            type(c_ptr), value :: solver, lower, upper
            integer(sz), value :: rows, entries
            integer(sz), intent(in) :: row(*), column(*)
            real(dp), intent(in) :: values(*)
        end function

        integer(c_int) function nonsmooth_solver_add_term(solver, kind, weight, weights, b, &
                                                          quantile) bind(c)
            import
            type(c_ptr), value :: solver, weights, b
            integer(c_int), value :: kind
            real(dp), value :: weight, quantile
        end function

        integer(c_int) function nonsmooth_solver_ask(solver, x) bind(c)
            import
            type(c_ptr), value :: solver
            real(dp), intent(inout) :: x(*)
        end function

        integer(c_int) function nonsmooth_solver_tell_payload(solver, f, g, size, payload) bind(c)
            import
            type(c_ptr), value :: solver, payload
            real(dp), value :: f
            real(dp), intent(in) :: g(*)
            integer(sz), value :: size
        end function

        integer(c_int) function nonsmooth_solver_result(solver, result, x, subgradient) bind(c)
            import
            type(c_ptr), value :: solver, subgradient
            type(c_result), intent(out) :: result
            real(dp), intent(inout) :: x(*)
        end function

        integer(c_int) function nonsmooth_solver_multipliers(solver, rows, values, violation) &
                bind(c)
            import
            type(c_ptr), value :: solver
            integer(sz), value :: rows
            real(dp), intent(inout) :: values(*), violation
        end function

        integer(c_int) function nonsmooth_solver_recovered(solver, size, values) bind(c)
            import
            type(c_ptr), value :: solver
            integer(sz), value :: size
            real(dp), intent(inout) :: values(*)
        end function
    end interface

contains

    ! Each of the next three ends the solver's earlier run, if it has one.
    subroutine create(self, x0, stat, method)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(in) :: x0(:)
        integer, intent(out) :: stat
        character(*), intent(in), optional :: method
        character(:, c_char), allocatable :: name
        call begin(self, size(x0, kind=sz), method, name)
        stat = nonsmooth_solver_create(self%n, x0, name, self%handle)
        call keep_error(self, stat)
    end subroutine

    ! The ranks count from 0. For a communicator, see nonsmooth_mpi.f90.
    subroutine create_shard(self, x0, rank, ranks, sum, data, stat, method)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(in) :: x0(:)
        integer, intent(in) :: rank, ranks
        procedure(nonsmooth_sum) :: sum
        type(c_ptr), intent(in) :: data
        integer, intent(out) :: stat
        character(*), intent(in), optional :: method
        character(:, c_char), allocatable :: name
        call begin(self, size(x0, kind=sz), method, name)
        stat = nonsmooth_solver_create_shard(self%n, x0, name, int(rank, c_int), &
                                             int(ranks, c_int), c_funloc(sum), data, self%handle)
        call keep_error(self, stat)
    end subroutine

    subroutine load(self, n, path, stat)
        class(nonsmooth_solver), intent(inout) :: self
        integer, intent(in) :: n
        character(*), intent(in) :: path
        integer, intent(out) :: stat
        call self%destroy()
        self%n = n
        stat = nonsmooth_solver_load(self%n, trim(path)//c_null_char, self%handle)
        call keep_error(self, stat)
    end subroutine

    subroutine resume(self, path, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: path
        integer, intent(out) :: stat
        stat = nonsmooth_solver_resume(self%handle, trim(path)//c_null_char)
        call keep_error(self, stat)
    end subroutine

    subroutine save_to(self, path, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: path
        integer, intent(out) :: stat
        stat = nonsmooth_solver_save(self%handle, trim(path)//c_null_char)
        call keep_error(self, stat)
    end subroutine

    subroutine destroy(self)
        class(nonsmooth_solver), intent(inout) :: self
        call nonsmooth_solver_destroy(self%handle)
        self%handle = c_null_ptr
    end subroutine

    ! A side that is left out is open, as is an entry of huge(1d0).
    subroutine set_bounds(self, stat, lower, upper)
        class(nonsmooth_solver), intent(inout) :: self
        integer, intent(out) :: stat
        real(dp), intent(in), optional :: lower(:), upper(:)
        real(dp), allocatable, target :: low(:), high(:)
        call copy_sides(self, self%n, lower, upper, low, high, stat)
        if (stat < 0) return
        stat = nonsmooth_solver_set_bounds(self%handle, address(low), address(high))
        call keep_error(self, stat)
    end subroutine

    subroutine set_real(self, name, number, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: name
        real(dp), intent(in) :: number
        integer, intent(out) :: stat
        stat = nonsmooth_solver_set_option(self%handle, trim(name)//c_null_char, number)
        call keep_error(self, stat)
    end subroutine

    subroutine set_integer(self, name, number, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: name
        integer, intent(in) :: number
        integer, intent(out) :: stat
        call set_real(self, name, real(number, dp), stat)
    end subroutine

    subroutine set_text(self, name, word, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: name, word
        integer, intent(out) :: stat
        stat = nonsmooth_solver_set_text_option(self%handle, trim(name)//c_null_char, &
                                                trim(word)//c_null_char)
        call keep_error(self, stat)
    end subroutine

    ! lower <= matmul(a, x) <= upper
    subroutine add_constraint(self, a, stat, lower, upper)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(in) :: a(:, :)
        integer, intent(out) :: stat
        real(dp), intent(in), optional :: lower(:), upper(:)
        real(dp), allocatable, target :: low(:), high(:), by_rows(:, :)
        call copy_sides(self, size(a, 1, sz), lower, upper, low, high, stat)
        call require_size(self, 'a row of a', size(a, 2, sz), self%n, stat)
        if (stat < 0) return
        allocate (by_rows(size(a, 2), size(a, 1)))
        by_rows = transpose(a)
        stat = nonsmooth_solver_add_constraint(self%handle, size(a, 1, sz), by_rows, &
                                               address(low), address(high))
        call keep_error(self, stat)
    end subroutine

    ! Here rows and columns count from 1, though the library's messages count from 0.
    subroutine add_sparse_constraint(self, rows, row, column, values, stat, lower, upper)
        class(nonsmooth_solver), intent(inout) :: self
        integer, intent(in) :: rows, row(:), column(:)
        real(dp), intent(in) :: values(:)
        integer, intent(out) :: stat
        real(dp), intent(in), optional :: lower(:), upper(:)
        real(dp), allocatable, target :: low(:), high(:)
        call copy_sides(self, int(rows, sz), lower, upper, low, high, stat)
        call require_size(self, 'row', size(row, kind=sz), size(values, kind=sz), stat)
        call require_size(self, 'column', size(column, kind=sz), size(values, kind=sz), stat)
        if (stat < 0) return
        stat = nonsmooth_solver_add_sparse_constraint(self%handle, int(rows, sz), &
            size(values, kind=sz), row - 1_sz, column - 1_sz, values, address(low), address(high))
        call keep_error(self, stat)
    end subroutine

    subroutine add_term(self, kind, weight, stat, weights, b, quantile)
        class(nonsmooth_solver), intent(inout) :: self
        integer, intent(in) :: kind
        real(dp), intent(in) :: weight
        integer, intent(out) :: stat
        real(dp), intent(in), optional :: weights(:), b(:), quantile
        real(dp), allocatable, target :: factors(:), offsets(:)
        real(dp) :: level
        stat = nonsmooth_ok
        call copy(self, 'weights', self%n, weights, factors, stat)
        call copy(self, 'b', self%n, b, offsets, stat)
        if (stat < 0) return
        level = -1  ! which a pinball refuses
        if (present(quantile)) level = quantile
        stat = nonsmooth_solver_add_term(self%handle, int(kind, c_int), weight, address(factors), &
                                         address(offsets), level)
        call keep_error(self, stat)
    end subroutine

    ! stat is nonsmooth_done once the run has ended.
    subroutine ask(self, x, stat)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(inout) :: x(:)
        integer, intent(out) :: stat
        stat = nonsmooth_ok
        call require_size(self, 'x', size(x, kind=sz), self%n, stat)
        if (stat < 0) return
        stat = nonsmooth_solver_ask(self%handle, x)
        call keep_error(self, stat)
    end subroutine

    subroutine tell(self, f, g, stat, payload)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(in) :: f, g(:)
        integer, intent(out) :: stat
        real(dp), intent(in), optional :: payload(:)
        real(dp), allocatable, target :: carried(:)
        integer(sz) :: count
        stat = nonsmooth_ok
        count = 0
        if (present(payload)) count = size(payload, kind=sz)
        call copy(self, 'payload', count, payload, carried, stat)
        call require_size(self, 'g', size(g, kind=sz), self%n, stat)
        if (stat < 0) return
        stat = nonsmooth_solver_tell_payload(self%handle, f, g, count, address(carried))
        call keep_error(self, stat)
    end subroutine

    ! The whole run. x ends as the best point. The objective may itself use a solver.
    recursive subroutine minimize(self, objective, result, x, stat)
        class(nonsmooth_solver), intent(inout) :: self
        procedure(nonsmooth_objective) :: objective
        type(nonsmooth_result), intent(out) :: result
        real(dp), intent(inout) :: x(:)
        integer, intent(out) :: stat
        real(dp), allocatable :: g(:)
        real(dp) :: f
        allocate (g(size(x)))
        call self%ask(x, stat)
        do while (stat == nonsmooth_ok)
            call objective(x, f, g)
            call self%tell(f, g, stat)
            if (stat == nonsmooth_ok) call self%ask(x, stat)
        end do
        if (stat == nonsmooth_done) call self%result(result, x, stat)
    end subroutine

    subroutine get_result(self, result, x, stat, subgradient)
        class(nonsmooth_solver), intent(inout) :: self
        type(nonsmooth_result), intent(out) :: result
        real(dp), intent(inout) :: x(:)
        integer, intent(out) :: stat
        real(dp), intent(inout), optional :: subgradient(:)
        real(dp), allocatable, target :: slope(:)
        type(c_result) :: found
        stat = nonsmooth_ok
        result%message = ''
        call copy(self, 'subgradient', self%n, subgradient, slope, stat)
        call require_size(self, 'x', size(x, kind=sz), self%n, stat)
        if (stat < 0) return
        stat = nonsmooth_solver_result(self%handle, found, x, address(slope))
        call keep_error(self, stat)
        if (stat < 0) return
        if (present(subgradient)) subgradient = slope
        call read_text(found%message, result%message)
        result%status = found%status
        result%fun = found%fun
        result%error = found%error
        result%nit = found%nit
        result%nfev = found%nfev
    end subroutine

    subroutine multipliers(self, values, violation, stat)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(inout) :: values(:), violation
        integer, intent(out) :: stat
        stat = nonsmooth_solver_multipliers(self%handle, size(values, kind=sz), values, violation)
        call keep_error(self, stat)
    end subroutine

    subroutine recovered(self, values, stat)
        class(nonsmooth_solver), intent(inout) :: self
        real(dp), intent(inout) :: values(:)
        integer, intent(out) :: stat
        stat = nonsmooth_solver_recovered(self%handle, size(values, kind=sz), values)
        call keep_error(self, stat)
    end subroutine

    subroutine begin(self, n, method, name)
        class(nonsmooth_solver), intent(inout) :: self
        integer(sz), intent(in) :: n
        character(*), intent(in), optional :: method
        character(:, c_char), allocatable, intent(out) :: name
        call self%destroy()
        self%n = n
        self%error = ''
        name = 'auto'//c_null_char
        if (present(method)) name = trim(method)//c_null_char
    end subroutine

    ! This and the next leave stat as it is if they find no fault.
    subroutine require_size(self, name, actual, wanted, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: name
        integer(sz), intent(in) :: actual, wanted
        integer, intent(inout) :: stat
        character(100) :: words
        if (actual == wanted .or. .not. c_associated(self%handle)) return
        write (words, '(a, " has ", i0, " entries, not ", i0)') name, actual, wanted
        self%error = trim(words)
        stat = nonsmooth_bad_argument
    end subroutine

    subroutine copy(self, name, wanted, given, copied, stat)
        class(nonsmooth_solver), intent(inout) :: self
        character(*), intent(in) :: name
        integer(sz), intent(in) :: wanted
        real(dp), intent(in), optional :: given(:)
        real(dp), allocatable, intent(out) :: copied(:)
        integer, intent(inout) :: stat
        if (.not. present(given)) return
        call require_size(self, name, size(given, kind=sz), wanted, stat)
        allocate (copied(size(given)), source=given)
    end subroutine

    subroutine copy_sides(self, wanted, lower, upper, low, high, stat)
        use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value, ieee_is_nan
        class(nonsmooth_solver), intent(inout) :: self
        integer(sz), intent(in) :: wanted
        real(dp), intent(in), optional :: lower(:), upper(:)
        real(dp), allocatable, intent(out) :: low(:), high(:)
        integer, intent(out) :: stat
        real(dp) :: infinity
        infinity = ieee_value(infinity, ieee_positive_inf)
        stat = nonsmooth_ok
        call copy(self, 'lower', wanted, lower, low, stat)
        call copy(self, 'upper', wanted, upper, high, stat)
        if (allocated(low)) then
            if (.not. any(ieee_is_nan(low))) where (low <= -huge(low)) low = -infinity
        end if
        if (allocated(high)) then
            if (.not. any(ieee_is_nan(high))) where (high >= huge(high)) high = infinity
        end if
    end subroutine

    type(c_ptr) function address(array)
        real(dp), allocatable, target, intent(in) :: array(:)
        address = c_null_ptr
        if (.not. allocated(array)) return
        if (size(array) > 0) address = c_loc(array)
    end function

    subroutine keep_error(self, stat)
        class(nonsmooth_solver), intent(inout) :: self
        integer, intent(in) :: stat
        if (stat < 0) call read_text(nonsmooth_solver_last_error(), self%error)
    end subroutine

    subroutine read_text(source, text)
        type(c_ptr), intent(in) :: source
        character(:), allocatable, intent(out) :: text
        character(kind=c_char), pointer :: letters(:)
        call c_f_pointer(source, letters, [strlen(source)])
        allocate (character(size(letters)) :: text)
        text = transfer(letters, text)
    end subroutine
end module
