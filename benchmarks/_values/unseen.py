"""Fits like those of `problems.everyday`, of designs that had no part in tuning differences."""

import numpy as np

from nonsmooth.problems import Problem, _everyday
from nonsmooth.problems._everyday import Data


def flights(rng):
    """Kilograms of fuel over metres flown, seats and the year of the aircraft."""
    metres, seats = rng.lognormal(14, 0.7, 140), rng.integers(90, 400, 140).astype(float)
    built = rng.integers(1995, 2024, 140).astype(float)
    return Data([metres, seats, built], 900 + 3e-3 * metres + 11 * seats - 25 * (built - 1995), 300)


def tide_gauge(rng):
    """Metres over Julian days, with two harmonics."""
    since = rng.uniform(0, 60, 200)
    waves = [
        wave(2 * np.pi * since / period) for period in (0.5175, 0.5) for wave in (np.sin, np.cos)
    ]
    return Data([2.46e6 + since, *waves], 3 + 1e-3 * since + 1.2 * waves[0] - 0.4 * waves[3], 0.05)


def thermistor(rng):
    """Steinhart and Hart's equation: inverse kelvin over the logarithm of ohms."""
    log_ohms = rng.uniform(7, 11.5, 40)
    return Data([log_ohms, log_ohms**3], 1.1e-3 + 2.3e-4 * log_ohms + 8.8e-8 * log_ohms**3, 2e-7)


def storage(rng):
    """Dollars over bytes kept, bytes moved and requests."""
    kept, moved, requests = (rng.lognormal(mean, 1.5, 100) for mean in (30, 26, 16))
    return Data([kept, moved, requests], 40 + 2e-11 * kept + 9e-11 * moved + 4e-7 * requests, 8)


def barometer(rng):
    """Metres of height, as a parabola in pascals."""
    pascals = rng.uniform(9.0e4, 1.02e5, 70)
    return Data([pascals, pascals**2], 44330 * (1 - (pascals / 101325) ** 0.1903), 0.8)


def trial_arms(rng):
    """Blood pressure over age, weight in grams, and twelve clinics."""
    age, grams, clinic = rng.uniform(30, 80, 240), rng.normal(8e4, 1e4, 240), np.arange(240) % 12
    indicators = [1.0 * (clinic == k) for k in range(1, 12)]
    return Data([age, grams, *indicators], 90 + 0.5 * age + 3e-4 * grams + clinic % 5, 6)


def load() -> list[Problem]:
    """Return ninety fits."""
    kinds = flights, tide_gauge, thermistor, storage, barometer, trial_arms
    designs = {design.__name__: design for design in kinds}
    return [
        _everyday.build(f"{design}:{loss}:{seed}", designs)
        for design in designs
        for loss in _everyday.LOSSES
        for seed in range(2000, 2005)
    ]
