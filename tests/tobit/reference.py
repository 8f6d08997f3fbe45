"""Answers found without this library. Posteriors are keyed by prior power, with σ last."""

import numpy as np

from course import data

_MROZ = data.load("mroz")
HOURS = _MROZ["hours"]
PREDICTORS = _MROZ[["kidslt6", "kidsge6", "age", "educ", "exper", "nwifeinc", "expersq"]]
TINY_Y = [0.0, 0.0, 0.0, 0.0, 0.3, 0.9, 1.4, 2.2, 0.6, 3.1, 1.1]

# fmt: off
# R's AER::tobit 1.2.10, with relative tolerance 1e-13.
MLE = {
    "coef": [965.30528, -894.02174, -16.217996, -54.405011,
             80.645606, 131.5643, -8.8142429, -1.8641576],
    "se": [446.43614, 111.87804, 38.641391, 7.4185018,
             21.583237, 17.279392, 4.4590998, 0.53766196],
    "sigma": 1122.021668,
    "log_likelihood": -3819.094559,
}
# fmt: on

# Importance sampling of the censored likelihood with two million scrambled Sobol points; psi, the
# minimax bound, is from a separate implementation of the saddle point.
MROZ = {
    2: {
        "log_prob": -395.042739,
        "psi": -394.151402,
        "mean": [
            957.6597,
            -902.257,
            -15.86727,
            -54.77375,
            81.57668,
            132.6907,
            -8.94088,
            -1.885887,
            1135.53,
        ],
        "sd": [452.442, 113.425, 39.1592, 7.51936, 21.8745, 17.5288, 4.52027, 0.545372, 42.5827],
        "quantiles": {
            0.025: [
                67.9669,
                -1128.21,
                -92.6489,
                -69.6318,
                38.9837,
                98.6877,
                -17.8706,
                -2.96378,
                1055.78,
            ],
            0.5: [
                958.49,
                -900.995,
                -15.8741,
                -54.7351,
                81.4656,
                132.563,
                -8.91795,
                -1.88302,
                1134.24,
            ],
            0.975: [
                1842.45,
                -683.36,
                60.9788,
                -40.1544,
                124.782,
                167.499,
                -0.142155,
                -0.824609,
                1222.64,
            ],
        },
    },
    1: {
        "log_prob": -394.595659,
        "psi": -393.704142,
        "mean": [
            956.908,
            -902.8706,
            -15.8298,
            -54.80794,
            81.65692,
            132.7855,
            -8.948463,
            -1.887481,
            1137.127,
        ],
        "sd": [453.096, 113.591, 39.2155, 7.53036, 21.9062, 17.5548, 4.52681, 0.54617, 42.6981],
        "quantiles": {
            0.025: [
                65.8446,
                -1129.1,
                -92.7149,
                -69.6891,
                39.0015,
                98.7346,
                -17.8906,
                -2.96698,
                1057.13,
            ],
            0.5: [
                957.719,
                -901.605,
                -15.8367,
                -54.7691,
                81.5445,
                132.66,
                -8.92544,
                -1.88462,
                1135.84,
            ],
            0.975: [
                1842.96,
                -683.664,
                61.1158,
                -40.1668,
                124.919,
                167.651,
                -0.136795,
                -0.824672,
                1224.47,
            ],
        },
    },
}

# Intercept only: the trapezoid rule on a grid of 1,500 by 1,500.
TINY = {
    2: {
        "log_prob": -6.544285,
        "mean": [0.45406, 1.60664],
        "sd": [0.579169, 0.568254],
    },
    1: {
        "log_prob": -6.087225,
        "mean": [0.38732, 1.80763],
        "sd": [0.672688, 0.723132],
    },
}


def stacked(post):
    return np.concatenate([post["beta"], post["sigma"][..., None]], axis=2)


def simulated(seed, rows, predictors, signal=1.0):
    """A latent response and its predictors."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((rows, predictors))
    return signal * X.sum(axis=1) / np.sqrt(predictors) + rng.standard_normal(rows), X
