"""Input as people really give it."""

import ctypes
import typing
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same_run, kinked

import nonsmooth
from nonsmooth import Bounds, Solver, minimize, scipy_method
from nonsmooth._input.bounds import read_bounds

X0 = np.zeros(3)
PAIRS = [(-1, 0.2), (0.5, None), (None, 3)]


def solve_in(bounds, x0=X0):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return minimize(kinked, x0, bounds=bounds)


@pytest.mark.parametrize("alone", [False, True])
def test_a_masked_value_is_outside_the_domain(alone):
    def fun(x):
        f = (x[0] - 0.01 * np.ma.log(x)[0]) if x[0] > 0 else np.ma.masked
        return f if alone else (f, 1 - 0.01 / x)

    assert minimize(fun, [0.7]).x == pytest.approx(0.01, rel=1e-2)
    with pytest.raises(ValueError, match="nan at x0"):
        minimize(fun, [-1.0])


def test_other_masked_input_is_not_read_as_its_data():
    hidden = np.ma.array([1.0, 2, 3], mask=[0, 1, 0])
    with pytest.raises(ValueError, match=r"x0\[1\] is nan"):
        minimize(kinked, hidden)
    with pytest.raises(ValueError, match=r"g\[1\] is nan"):
        minimize(lambda x: (0.0, hidden), X0)
    with pytest.raises(ValueError, match=r"x\[1\].*nan"):
        minimize(kinked, X0, bounds=Bounds(hidden))
    assert_same_run(minimize(kinked, np.ma.array(X0)), minimize(kinked, X0))


@pytest.mark.parametrize("side", [np.array, list])
def test_two_sides_of_two_variables_are_read_as_pairs_with_a_warning(side):
    with pytest.warns(UserWarning, match=r"nonsmooth\.Bounds") as caught:
        result = minimize(kinked, [0, 0], bounds=(side([-1, 0]), side([2, 3])))
    assert [each.filename for each in caught] == [__file__]
    for pairs in [(-1, 0), (2, 3)], ((-1, 0), (2, 3)), [[-1, 0], [2, 3]]:
        assert_same_run(solve_in(pairs, [0, 0]), result)
        assert_same_run(solve_in(np.array(pairs), [0, 0]), result)


@pytest.mark.parametrize(
    "spell",
    [
        lambda pairs: dict(zip("abc", pairs, strict=True)).values(),
        lambda pairs: (pair for pair in pairs),
        lambda pairs: pytest.importorskip("pandas").Series(pairs, index=list("abc")),
        lambda pairs: [tuple(np.array([side]) for side in pair) for pair in pairs],
        lambda pairs: [[s if s is None else np.array([s]) for s in pair] for pair in pairs],
        lambda pairs: np.fromiter(pairs, object),
    ],
    ids=["values", "generator", "series", "arrays", "mixed", "objects"],
)
def test_pairs_in_any_container(spell):
    expected = solve_in(PAIRS)
    assert_same_run(solve_in(spell(PAIRS)), expected)
    through_scipy = scipy_method(kinked, X0, bounds=spell(PAIRS))
    assert through_scipy.fun == expected.fun


@pytest.mark.parametrize("bounds", [{"a": (0, 1)}, "01", 3, [(0, 1), (0, 1, 2), (0, 1)]])
def test_what_is_no_box(bounds):
    with pytest.raises(ValueError, match="bounds must be"):
        minimize(kinked, X0, bounds=bounds)


@pytest.mark.parametrize(
    "spell",
    [
        scipy.sparse.csr_matrix,
        lambda g: scipy.sparse.csc_array(g[:, None]),
        lambda g: [Fraction(entry) for entry in g],
    ],
    ids=["row", "column", "fractions"],
)
def test_subgradients(spell):
    def fun(x):
        f, g = kinked(x)
        return Fraction(f), spell(g)

    expected = minimize(kinked, X0)
    assert_same_run(minimize(fun, X0), expected)
    assert scipy.optimize.minimize(fun, X0, jac=True, method=scipy_method).fun == expected.fun
    assert nonsmooth.check_subgradient(fun, X0)


def test_none_stands_for_the_default():
    general = ["method", "tol", "max_evaluations", "progress", "threads"]
    nothing = dict.fromkeys([*general, "memory", "difference_step", "max_step"])
    assert_same_run(minimize(kinked, X0, workers=None, **nothing), minimize(kinked, X0))
    assert not Solver(X0, **nothing).done
    assert scipy.optimize.minimize(
        kinked, X0, jac=True, method=scipy_method, options=nothing
    ).success


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"options": {"maxiter": 5}}, "each option is a keyword.*scipy_method"),
        ({"hess": None}, "no method uses a Hessian"),
        ({"hessp": print}, "no method uses a Hessian"),
        ({"method": "L-BFGS-B"}, "which is SciPy's.*scipy_method"),
        ({"method": "Nelder-Mead"}, "which is SciPy's"),
        ({"xatol": 1e-3}, "did you mean 'tol'"),
        ({"jac": "3-point"}, "leave it out for differences"),
    ],
)
def test_messages_for_someone_who_comes_from_scipy(keywords, text):
    with pytest.raises((TypeError, ValueError), match=text):
        minimize(kinked, X0, **keywords)


@pytest.mark.parametrize(
    "start", [lambda **k: minimize(kinked, X0 + 1, **k), lambda **k: Solver(X0 + 1, **k)]
)
@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"bundle_size": 2}, "bundle_size=2 is taken as 3"),
        ({"bundle_size": 2, "method": "moreau-yosida"}, "bundle_size=2 is taken as 3"),
        ({"bundle_size": 10_000, "method": "bundle"}, "bundle_size=10000 is taken as 5656"),
        ({"first_step": 3, "max_step": 2}, "first_step=3.0 is taken as 2.0"),
        ({"difference_step": 1e-20}, "difference_step=1e-20 is taken as"),
    ],
)
def test_a_changed_option_is_warned_of(start, keywords, text):
    with pytest.warns(UserWarning, match=text) as caught:
        start(**keywords)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keywords",
    [{"bundle_size": 3}, {"bundle_size": 2, "method": "lmbm"}, {"bundle_bytes": 2000}],
)
def test_an_option_that_holds_is_not(keywords):
    assert minimize(kinked, X0, max_evaluations=9, **keywords).nfev == 9


def test_the_types_that_users_meet_are_exported():
    result = minimize(kinked, X0)
    assert type(result.certificate) is nonsmooth.Certificate
    assert type(result.history) is nonsmooth.History
    assert type(nonsmooth.check_subgradient(kinked, X0)) is nonsmooth.SubgradientCheck


@pytest.mark.parametrize("name", ["minimize", "scipy_method", "Result", "Bounds", "Certificate"])
def test_annotations_can_be_evaluated(name):
    assert typing.get_type_hints(getattr(nonsmooth, name))


DOUBLES = ctypes.POINTER(ctypes.c_double)
TARGET = np.array([0.3, -2, 1.25])


def compiled(data_type):
    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_ssize_t, DOUBLES, DOUBLES, data_type)
    def distance(n, x, g, _data):
        for i in range(n):
            g[i] = np.sign(x[i] - TARGET[i])
        return sum(abs(x[i] - TARGET[i]) for i in range(n))

    return distance


@pytest.mark.parametrize("data_type", [DOUBLES, np.ctypeslib.ndpointer(np.float64)])
@pytest.mark.parametrize(
    ("args", "text"),
    [
        ((), r"reads its data as double \*, but args is empty"),
        ((np.arange(3),), "as float64, but args holds int64"),
        ((TARGET.astype(np.float32),), "holds float32"),
        ((TARGET.astype(TARGET.dtype.newbyteorder()),), "holds .f8"),
        (((ctypes.c_int * 3)(),), "holds int32"),
        ((ctypes.byref(ctypes.c_float()),), "holds float32"),
    ],
)
def test_data_must_have_the_type_that_the_signature_names(data_type, args, text):
    with pytest.raises(TypeError, match=text):
        minimize(compiled(data_type), X0, args=args)


@pytest.mark.parametrize(
    ("data_type", "args"),
    [
        (DOUBLES, (TARGET,)),
        (DOUBLES, (None,)),
        (DOUBLES, ((ctypes.c_double * 3)(),)),
        (ctypes.POINTER(ctypes.c_int32), (np.zeros(3, np.int32),)),
        (ctypes.c_void_p, (np.arange(3),)),
        (ctypes.c_void_p, ()),
    ],
)
def test_data_that_suits(data_type, args):
    assert minimize(compiled(data_type), X0, args=args).x == pytest.approx(TARGET, abs=1e-5)


@pytest.mark.parametrize(
    "signature",
    [
        "double fun(ptrdiff_t n, const double *x, double *g, void *data)",
        "double (ptrdiff_t n, const double *x, double *g, void *data)",
        "double (*)(long long, double const* restrict x, double*g, void*)",
    ],
)
def test_low_level_callable_with_names_in_its_signature(signature):
    fun = compiled(ctypes.c_void_p)
    given = scipy.LowLevelCallable(fun, signature=signature)
    assert_same_run(minimize(given, X0), minimize(fun, X0))


ENDS = st.none() | st.integers(-(2**70), 2**70) | st.floats(allow_nan=False)


@given(st.lists(st.tuples(ENDS, ENDS), min_size=3, max_size=3))
def test_a_list_of_pairs_is_read_like_any_other_sequence(pairs):
    quick, general = read_bounds(pairs, (3,)), read_bounds(tuple(pairs), (3,))
    assert np.array_equal(quick, np.array(general, float))
