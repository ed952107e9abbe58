// It prints the least value, or else why there is none.
#include <nonsmooth_solver.h>

#include <cmath>
#include <iostream>
#include <memory>
#include <vector>

#ifdef Py_PYTHON_H
#error "the header must not need Python's"
#endif

int main()
{
    std::vector<double> x(3), target{1, -2, 3}, lower(3);
    nonsmooth_solver *made;
    if (nonsmooth_solver_create(3, x.data(), nullptr, &made) == NONSMOOTH_NO_PYTHON) {
        std::cout << nonsmooth_solver_last_error() << '\n';
        return 0;
    }
    std::shared_ptr<nonsmooth_solver> solver(made, nonsmooth_solver_destroy);
    auto distance = [](std::ptrdiff_t n, const double *at, double *g, void *data) {
        double f = 0, *goal = static_cast<double *>(data);
        for (std::ptrdiff_t i = 0; i < n; i++) {
            g[i] = at[i] < goal[i] ? -1 : 1;
            f += std::abs(at[i] - goal[i]);
        }
        return f;
    };
    auto failing = [](std::ptrdiff_t, const double *, double *, void *) -> double { throw 1; };

    nonsmooth_result result;
    nonsmooth_solver_set_bounds(made, lower.data(), nullptr);
    try {
        nonsmooth_solver_minimize(made, failing, nullptr, &result, x.data());
    } catch (int) {
        if (nonsmooth_solver_minimize(made, distance, target.data(), &result, x.data())) return 1;
        std::cout << std::round(1000 * result.fun) << '\n';
    }
}
