"""What an expert would run on eight of the problems. Each takes an effort, and returns x."""

from functools import partial

import numpy as np
import scipy.sparse

from _terms.structured import Instance


def _gradient_operator(side: int):
    forward = scipy.sparse.diags_array([-np.ones(side), np.ones(side - 1)], offsets=[0, 1]).tolil()
    forward[-1, -1] = 0
    same = scipy.sparse.eye_array(side)
    both = scipy.sparse.vstack([scipy.sparse.kron(forward, same), scipy.sparse.kron(same, forward)])
    both = both.tocsr()
    both.eliminate_zeros()
    return both, both.T.tocsr()


_OPERATORS = {side: _gradient_operator(side) for side in (256, 512)}  # built outside the timing


def chambolle_pock(misfit: str, tau: float, problem: Instance, iterations: int) -> np.ndarray:
    """Chambolle and Pock, "A first-order primal-dual algorithm for convex problems with
    applications to imaging". Squares are strongly convex, so the steps accelerate. Of a blur only
    the gradient is known, as in Condat's variant."""
    gradient, adjoint = _OPERATORS[len(problem.x0)]
    weight, seen = problem.terms[-1].weight.item(), problem.x0.ravel()
    x, extrapolated, dual = seen, seen, np.zeros((2, seen.size))
    sigma, theta = (1 / tau - (0.5 if misfit == "blur" else 0)) / 8, 1.0
    for _ in range(iterations):
        dual += (gradient @ (sigma * extrapolated)).reshape(2, -1)
        dual *= weight / np.maximum(np.sqrt(np.einsum("ij,ij->j", dual, dual)), weight)
        last, x = x, x - tau * (adjoint @ dual.ravel())
        if misfit == "squares":
            x, theta = (x + tau * seen) / (1 + tau), (1 + tau) ** -0.5
            tau, sigma = theta * tau, sigma / theta
        elif misfit == "absolute":
            x -= (x - seen).clip(-tau, tau)
        else:
            x -= tau * problem.smooth(last.reshape(problem.x0.shape))[1].ravel()
        extrapolated = x + theta * (x - last)
    return x


def soft_impute(problem: Instance, iterations: int) -> np.ndarray:
    """Singular value thresholding with momentum, which restarts when it points uphill."""
    x = probe = problem.x0
    streak, threshold = 0, problem.terms[0].weight.item()
    for _ in range(iterations):
        left, values, right = np.linalg.svd(probe - problem.smooth(probe)[1], full_matrices=False)
        last, x = x, left * (values - threshold).clip(0) @ right
        streak = streak + 1 if np.vdot(probe - x, x - last) <= 0 else 0
        probe = x + (x - last) * streak / (streak + 3)
    return x


def _fitted(model, problem: Instance, effort: int) -> np.ndarray:
    model.set_params(fit_intercept=False, tol=1 / effort**2)
    return model.fit(problem.design, problem.response).coef_.ravel()


def working_sets(groups: int | None, problem: Instance, effort: int) -> np.ndarray:
    """skglm."""
    import skglm

    alpha = problem.terms[0].weight.item() / len(problem.response)
    model = skglm.GroupLasso(groups, alpha) if groups else skglm.Lasso(alpha)
    return _fitted(model, problem, effort)


def liblinear(loss: str, problem: Instance, effort: int) -> np.ndarray:
    """Through scikit-learn."""
    from sklearn import linear_model, svm

    weight = problem.terms[0].weight.item()
    if loss == "hinge":
        model = svm.LinearSVC(loss=loss, C=weight, max_iter=10**6)
    else:
        model = linear_model.LogisticRegression(l1_ratio=1, C=1 / weight, solver="liblinear")
    return _fitted(model.set_params(random_state=0), problem, effort)


SPECIALISTS = {
    "denoise": ("Chambolle–Pock", partial(chambolle_pock, "squares", 0.3)),
    "impulse_noise": ("Chambolle–Pock", partial(chambolle_pock, "absolute", 0.02)),
    "deblur": ("Condat", partial(chambolle_pock, "blur", 1.0)),
    "lasso": ("skglm", partial(working_sets, None)),
    "group_lasso": ("skglm", partial(working_sets, 10)),
    "sparse_logistic": ("LIBLINEAR", partial(liblinear, "logistic")),
    "sparse_svm": ("LIBLINEAR", partial(liblinear, "hinge")),
    "completion": ("soft-impute", soft_impute),
}
