"""Twelve convex problems whose kinks have a known form."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter
from scipy.special import expit

from nonsmooth import terms

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

# Of seed 0.
OPTIMA = {
    "denoise": 1687.373749790218,
    "impulse_noise": 8001.004161415945,
    "deblur": 17.32009816660002,
    "lasso": 7726.415894461369,
    "group_lasso": 21484.31241730484,
    "sparse_logistic": 4722.271594640471,
    "sparse_svm": 471.10037240898606,
    "completion": 4511.575773791936,
    "quantile": 13755.20914985371,
    "minimax": 0.9834513722985605,
    "fused_lasso": 4295.149647016407,
    "trend_filter": 3338.887132170318,
}


class Instance(NamedTuple):
    """A smooth part and terms. `kinks` is the terms' sum, formed without the library."""

    smooth: Objective | None
    terms: list[Any]
    kinks: Callable[[np.ndarray], float]
    x0: np.ndarray
    design: Any = None
    response: Any = None

    def value(self, x: np.ndarray) -> float:
        x = x.reshape(self.x0.shape)
        return float((self.smooth(x)[0] if self.smooth else 0) + self.kinks(x))


def jumps(image: np.ndarray) -> np.ndarray:
    """Return the forward differences along each axis, with zeros where it ends."""
    ends = (image.take([-1], axis) for axis in range(image.ndim))
    return np.stack([np.diff(image, axis=axis, append=end) for axis, end in enumerate(ends)])


def _variation(image: np.ndarray) -> float:
    return np.linalg.norm(jumps(image), axis=0).sum()


def distance_to(target: Any) -> Objective:
    """Return half the squared distance."""

    def distance(x):
        offset = x - target
        return np.vdot(offset, offset) / 2, offset

    return distance


def _least_squares(design: np.ndarray, response: np.ndarray) -> Objective:
    def squares(x):
        residuals = design @ x - response
        return residuals @ residuals / 2, residuals @ design

    return squares


def _camera(side: int) -> np.ndarray:
    from skimage import data, transform

    return transform.downscale_local_mean(data.camera() / 255, 512 // side)


def _autoregressive(rng: Generator, rows: int, columns: int) -> np.ndarray:
    """Neighbouring columns have a correlation of 0.6."""
    return np.asfortranarray(lfilter([0.8], [1, -0.6], rng.standard_normal((rows, columns))))


def _sparse_vector(rng: Generator, n: int, nonzeros: int) -> np.ndarray:
    entries = rng.standard_normal(n)
    return np.where(rng.permutation(n) < nonzeros, entries, 0)


def _texts(rng: Generator, scale: int) -> tuple[Any, np.ndarray]:
    """Documents of forty words, some far more common than others, in two classes."""
    shape = count, vocabulary = 10_000 * scale, 20_000 * scale
    words = (vocabulary * rng.random(40 * count) ** 3).astype(int)
    entries = rng.random(words.size), (np.arange(words.size) // 40, words)
    design = scipy.sparse.csr_matrix(entries, shape)
    scores = design @ (3 * _sparse_vector(rng, vocabulary, vocabulary // 10))
    return design, np.sign(scores - np.median(scores) + rng.logistic(size=count))


def _differences(n: int, order: int) -> Any:
    matrix = scipy.sparse.eye_array(n, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix


def denoise(rng: Generator) -> Instance:
    noisy = _camera(512) + 0.1 * rng.standard_normal((512, 512))
    declared = [terms.TotalVariation(0.1)]
    return Instance(distance_to(noisy), declared, lambda x: 0.1 * _variation(x), noisy)


def impulse_noise(rng: Generator) -> Instance:
    is_hit = rng.random((256, 256)) < 0.2
    noisy = np.where(is_hit, rng.integers(0, 2, is_hit.shape), _camera(256))
    declared = [terms.L1(b=noisy), terms.TotalVariation(0.7)]
    return Instance(None, declared, lambda x: np.abs(x - noisy).sum() + 0.7 * _variation(x), noisy)


def deblur(rng: Generator) -> Instance:
    def blurred(image):
        return gaussian_filter(image, 1.5, mode="wrap")

    seen = blurred(_camera(256)) + 0.02 * rng.standard_normal((256, 256))

    def misfit(image):
        f, residuals = distance_to(seen)(blurred(image))
        return f, blurred(residuals)

    return Instance(misfit, [terms.TotalVariation(0.004)], lambda x: 0.004 * _variation(x), seen)


def lasso(rng: Generator) -> Instance:
    design = _autoregressive(rng, 1000, 5000)
    response = design @ _sparse_vector(rng, 5000, 100) + 3 * rng.standard_normal(1000)
    weight = 0.03 * np.abs(response @ design).max()
    return Instance(
        _least_squares(design, response),
        [terms.L1(weight)],
        lambda x: weight * np.abs(x).sum(),
        np.zeros(5000),
        design,
        response,
    )


def group_lasso(rng: Generator) -> Instance:
    def norms(x):
        return np.linalg.norm(x.reshape(-1, 10), axis=1)

    design, is_used = _autoregressive(rng, 1000, 5000), rng.permutation(500).repeat(10) < 20
    response = design @ (is_used * rng.standard_normal(5000)) + 3 * rng.standard_normal(1000)
    weight = 0.05 * norms(response @ design).max()
    return Instance(
        _least_squares(design, response),
        [terms.GroupL2(weight, groups=10)],
        lambda x: weight * norms(x).sum(),
        np.zeros(5000),
        design,
        response,
    )


def sparse_logistic(rng: Generator, scale: int = 1) -> Instance:
    design, labels = _texts(rng, scale)

    def deviance(x):
        errors = -labels * (design @ x)
        return np.logaddexp(0, errors).sum(), design.T @ (-labels * expit(errors))

    x0 = np.zeros(design.shape[1])
    return Instance(deviance, [terms.L1()], lambda x: np.abs(x).sum(), x0, design, labels)


def sparse_svm(rng: Generator, scale: int = 1) -> Instance:
    design, labels = _texts(rng, scale)
    return Instance(
        distance_to(0),
        [terms.Hinge(0.1, A=scipy.sparse.diags(-labels) @ design, b=-1)],
        lambda x: 0.1 * np.maximum(1 - labels * (design @ x), 0).sum(),
        np.zeros(design.shape[1]),
        design,
        labels,
    )


def completion(rng: Generator) -> Instance:
    whole = rng.standard_normal((200, 5)) @ rng.standard_normal((5, 150))
    is_seen = rng.random(whole.shape) < 0.3
    noisy = whole + 0.3 * rng.standard_normal(whole.shape)

    def misfit(x):
        residuals = is_seen * (x - noisy)
        return np.vdot(residuals, residuals) / 2, residuals

    x0 = np.zeros(whole.shape)
    return Instance(misfit, [terms.Nuclear(5)], lambda x: 5 * np.linalg.norm(x, "nuc"), x0)


def quantile(rng: Generator) -> Instance:
    units = np.logspace(0, 2, 100)
    design = _autoregressive(rng, 20_000, 100) * units
    response = design @ (rng.standard_normal(100) / units) + rng.standard_t(2, 20_000)

    def loss(x):
        residuals = response - design @ x
        return (0.9 - (residuals < 0)) @ residuals

    return Instance(None, [terms.Pinball(quantile=0.9, A=-design, b=-response)], loss, 0 * units)


def minimax(rng: Generator) -> Instance:
    design = _autoregressive(rng, 5000, 100)
    response = design @ rng.standard_normal(100) + rng.uniform(-1, 1, 5000)
    declared = [terms.LInf(A=design, b=response)]
    return Instance(None, declared, lambda x: np.abs(design @ x - response).max(), np.zeros(100))


def fused_lasso(rng: Generator) -> Instance:
    design = rng.standard_normal((300, 2000))
    response = design @ _sparse_vector(rng, 40, 8).repeat(50) + rng.standard_normal(300)
    return Instance(
        _least_squares(design, response),
        [terms.L1(10), terms.L1(100, A=_differences(2000, 1))],
        lambda x: 10 * np.abs(x).sum() + 100 * np.abs(np.diff(x)).sum(),
        np.zeros(2000),
        design,
        response,
    )


def trend_filter(rng: Generator, scale: int = 1) -> Instance:
    slopes = 0.02 * rng.standard_normal(20 * scale).repeat(250)
    series = slopes.cumsum() + rng.standard_normal(slopes.size)
    return Instance(
        distance_to(series),
        [terms.L1(2000, A=_differences(series.size, 2))],
        lambda x: 2000 * np.abs(np.diff(x, 2)).sum(),
        series,
        scipy.sparse.eye_array(series.size),
        series,
    )


def volume(rng: Generator, scale: int = 1) -> Instance:
    """A noisy ball in a cube of a million voxels, times the scale. It is not of the twelve."""
    axis = np.linspace(-1, 1, round(100 * scale ** (1 / 3) + 0.5 * (scale > 1))) ** 2
    noisy = 0.2 * rng.standard_normal(3 * axis.shape)
    noisy += axis[:, None, None] + axis[:, None] + axis < 0.5
    declared = [terms.TotalVariation(0.1)]
    return Instance(distance_to(noisy), declared, lambda x: 0.1 * _variation(x), noisy)


def build(name: str, seed: int, **size: int) -> Instance:
    """Return the problem that the function of this name makes."""
    return globals()[name](np.random.default_rng([seed, *name.encode()]), **size)
