"""Assertions within Monte Carlo error, by batch means and so independent of the library's ESS."""

import numpy as np

Z_LIMIT = 5.0


def z_score(values, expected, batches=40):
    """Standard errors between ``expected`` and the mean of values shaped (chains, draws, ...)."""
    values = np.asarray(values, dtype=float)
    per_chain = -(-batches // len(values))
    usable = values.shape[1] // per_chain * per_chain
    means = values[:, :usable].reshape(len(values) * per_chain, -1, *values.shape[2:]).mean(axis=1)
    return (means.mean(axis=0) - expected) / (means.std(axis=0, ddof=1) / np.sqrt(len(means)))


def assert_mean(values, expected):
    z = z_score(values, np.asarray(expected))
    assert np.all(np.abs(z) < Z_LIMIT), f"off by {np.round(z, 1)} standard errors"


def assert_moments(draws, mean, sd):
    assert_mean(draws, mean)
    assert_mean((draws - np.asarray(mean)) ** 2, np.square(sd))


def assert_quantiles(draws, quantiles):
    """``quantiles`` maps each probability to the true quantile (one per entry, for a vector)."""
    for probability, value in quantiles.items():
        assert_mean(draws <= np.asarray(value), float(probability))


def assert_distribution(draws, distribution):
    """Draws shaped (chains, draws) follow a frozen scipy.stats distribution."""
    assert_quantiles(
        draws, {p: distribution.ppf(p) for p in (0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975)}
    )
