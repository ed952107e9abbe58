/* A program with an interpreter of its own. It uses the table of nonsmooth.h under floating-point
 * traps, and then the library, which joins that interpreter. */
#include <nonsmooth.h>
#include <nonsmooth_solver.h>

#include <fenv.h>

int main(void)
{
    double x[2] = {3, -1}, g[2];
    nonsmooth_solver *solver;
    nonsmooth_result result;

    Py_Initialize();
    const nonsmooth_api *api = nonsmooth_import();
    if (!api) return PyErr_Print(), 1;
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    for (int turn = 0; turn < 2; turn++) {
        if (api->create(2, x, turn ? "lmbm" : "vm-bundle", &solver)) return 2;
        while (api->ask(solver, x) == NONSMOOTH_OK) {
            g[0] = copysign(1, x[0] - turn), g[1] = copysign(2, x[1]);
            if (api->tell(solver, g[0] * (x[0] - turn) + g[1] * x[1], g)) return 3;
        }
        if (api->result(solver, &result, x, NULL) || result.fun > 1e-4) return 4;
        api->destroy(solver);
    }
    fedisableexcept(FE_ALL_EXCEPT);

    if (nonsmooth_solver_create(2, x, NULL, &solver) || nonsmooth_solver_ask(solver, x)) return 5;
    if (PyRun_SimpleString("print('still mine')") || Py_FinalizeEx()) return 6;
    if (nonsmooth_solver_ask(solver, x) != NONSMOOTH_NO_PYTHON) return 7;
    puts(nonsmooth_solver_last_error());
    nonsmooth_solver_destroy(solver);
    return 0;
}
