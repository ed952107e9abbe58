"""Fits like those of `problems.everyday`, of other designs and seeds, kept from all tuning."""

import numpy as np

from nonsmooth.problems import Problem, _everyday
from nonsmooth.problems._everyday import Data

SEEDS = range(1000, 1005)


def map_grid(rng):
    """Heights over eastings and northings in metres."""
    east, north = 4.5e5 + 3000 * rng.random(150), 5.4e6 + 3000 * rng.random(150)
    return Data([east, north], 300 + 0.02 * (east - 4.5e5) - 0.01 * (north - 5.4e6), 1.5)


def orbit(rng):
    """A range in metres over an hour of seconds since 1970, measured to a millimetre."""
    since = rng.uniform(0, 3600, 60)
    return Data([1.7e9 + since, since**2], 2e4 + 0.3 * since - 4e-5 * since**2, 1e-3)


def capacitor(rng):
    """Farads over hertz and kelvin."""
    hertz, kelvin = 10 ** rng.uniform(3, 9, 90), rng.uniform(290, 310, 90)
    farads = 4.7e-11 - 2e-13 * np.log(hertz) + 1e-15 * kelvin
    return Data([hertz, np.log(hertz), kelvin], farads, 1e-15)


def national_accounts(rng):
    """Series that all grow with time."""
    year = np.arange(1960.0, 2020)
    output, prices, people = (
        level * np.exp(rate * (year - 1960) + rng.normal(0, 0.01, year.size))
        for level, rate in ((5e11, 0.06), (30, 0.04), (1.8e8, 0.01))
    )
    return Data([year, output, prices, people], 0.4 * people + 1e-6 * output, 5e5)


def trace_doses(rng):
    """Molar concentrations, and five laboratories."""
    dose, laboratory = rng.lognormal(-21, 1, 200), rng.integers(5, size=200)
    indicators = [1.0 * (laboratory == k) for k in range(1, 5)]
    return Data([dose, *indicators], 900 + 4e11 * dose + 30 * laboratory, 20)


def clock_drift(rng):
    """Milliseconds since 1970 over a week, with a daily cycle."""
    since = rng.uniform(0, 6e8, 120)
    phase = 2 * np.pi * since / 8.64e7
    columns = [1.7e12 + since, np.sin(phase), np.cos(phase)]
    return Data(columns, 1e-3 + 2e-11 * since + 4e-4 * np.sin(phase), 1e-4)


def quadratic_in_years(rng):
    year = rng.uniform(1958, 2024, 100)
    return Data([year, year**2], np.polyval([0.013, 0.75, 315], year - 1958), 0.7)


def many_sensors(rng):
    """Twenty readings of three causes, each with a gain and an offset of its own."""
    causes = rng.standard_normal((300, 3))
    readings = causes @ rng.standard_normal((3, 20)) + rng.normal(0, 0.01, (300, 20))
    readings = (readings + rng.uniform(0, 100, 20)) * 10 ** rng.uniform(-4, 4, 20)
    return Data(list(readings.T), causes @ [3, -1, 2], 0.05)


OTHER_DESIGNS = (
    map_grid,
    orbit,
    capacitor,
    national_accounts,
    trace_doses,
    clock_drift,
    quadratic_in_years,
    many_sensors,
)


def load() -> list[Problem]:
    """Return the fits of the other designs."""
    designs = {design.__name__: design for design in OTHER_DESIGNS}
    return [
        _everyday.build(f"{design}:{loss}:{seed}", designs)
        for design in designs
        for loss in _everyday.LOSSES
        for seed in SEEDS
    ]
