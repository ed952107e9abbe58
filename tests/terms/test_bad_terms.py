"""Bad input names the term."""

import numpy as np
import pytest
import scipy.sparse

from nonsmooth import Solver, minimize
from nonsmooth.terms import L1, GroupL2, Hinge, Max, Nuclear, Pinball, Prox, TotalVariation

ONES, SPOILED = np.ones((3, 4)), np.array([[1, 2, np.nan, 4]])


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: L1(-1), "L1: weight.* is negative"),
        (lambda: Hinge([1, -1]), r"Hinge: weight\[1\] is negative"),
        (lambda: L1(np.nan), "L1: weight"),
        (lambda: L1("heavy"), "L1: weight"),
        (lambda: Max([1, 2]), "Max: weight must be one number"),
        (lambda: L1(A=SPOILED), r"L1: A\[0, 2\]"),
        (lambda: L1(A=scipy.sparse.coo_array(SPOILED)), "L1: A has an entry that is not finite"),
        (lambda: L1(A=1j * ONES), "L1: A"),
        (lambda: L1(A=scipy.sparse.csr_array(1j * ONES)), "L1: A"),
        (lambda: L1(A=np.ones((2, 2, 2))), "L1: A must be a matrix"),
        (lambda: Hinge(b=[0, np.inf]), r"Hinge: b\[1\]"),
        (lambda: Pinball(quantile=0), "Pinball: quantile"),
        (lambda: Pinball(quantile=1), "Pinball: quantile"),
        (lambda: Pinball(quantile=[0.1, 0.9]), "Pinball: quantile"),
        (lambda: GroupL2(groups=0), "GroupL2: groups"),
        (lambda: GroupL2(groups=2.5), "GroupL2: groups"),
        (lambda: GroupL2(groups=[0, np.nan]), "GroupL2: groups"),
        (lambda: Nuclear(shape=(2, 2, 1)), "Nuclear: shape"),
        (lambda: TotalVariation(isotropic="no"), "TotalVariation: isotropic"),
        (lambda: Prox(abs, None), "Prox: prox must be a callable"),
    ],
)
def test_refused_when_declared(make, text):
    with pytest.raises((ValueError, TypeError), match=text):
        make()


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (L1(A=np.ones((3, 5))), "A has 5 columns, but x0 has 4"),
        (L1(A=np.ones((0, 4))), "A has no rows"),
        (L1(A=ONES, b=np.ones(4)), "b has shape .* A has 3 rows"),
        (L1(np.ones(3)), r"weight has shape .* x0 has shape \(4,\)"),
        (GroupL2(groups=3), "blocks of 3"),
        (GroupL2(groups=[0, 0, 1]), "3 labels"),
        (Nuclear(), "x0 has shape"),
        (Nuclear(shape=(2, 3)), "shape is"),
        (L1(A=lambda x: x), "values and their Jacobian"),
        (L1(A=lambda x: (x, ONES)), "Jacobian has shape"),
        (L1(A=lambda x: (x * np.nan, np.eye(4))), "at x0"),
        (Prox(lambda r: r, lambda r, step: r), "value must return one number"),
        (Prox(np.sum, lambda r, step: r[1:]), "prox gave 3 values"),
        ("L1", "must be from nonsmooth.terms"),
        (L1, "must be from nonsmooth.terms"),
    ],
)
def test_refused_when_it_meets_x(term, text):
    with pytest.raises((ValueError, TypeError), match=rf"terms\[1\].*{text}"):
        minimize(None, np.ones(4), terms=[L1(), term])


@pytest.mark.parametrize("terms", [None, []])
def test_there_must_be_something_to_minimise(terms):
    with pytest.raises(TypeError, match="fun"):
        minimize(None, np.ones(4), terms=terms)


def test_prox_is_that_of_the_whole_objective():
    with pytest.raises(ValueError, match="prox"):
        minimize(np.sum, [1], terms=[L1()], method="moreau-yosida", prox=lambda x, step: x)


@pytest.mark.parametrize(
    ("others", "text"),
    [(None, "kinds"), ([Hinge(A=ONES)], "kinds"), ([L1(A=np.ones((2, 4)))], "sizes")],
)
def test_checkpoint_needs_its_terms(tmp_path, others, text):
    Solver(np.ones(4), terms=[L1(A=ONES)]).save(tmp_path / "run.npz")
    with pytest.raises(ValueError, match=text):
        Solver.load(tmp_path / "run.npz", terms=others)
