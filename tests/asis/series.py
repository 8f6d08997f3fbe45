"""The four series that tests and benchmarks share, and their posteriors by another sampler.

REFERENCE is from NumPyro 0.22.0's NUTS in double precision, four chains of 20,000 to 120,000 draws:
centred for sim1 and polio, non-centred for the others. Each row is the mean, the standard
deviation and their two Monte Carlo errors, for the intercept, the trend, rho and delta.
"""

from course import asis, data

REFERENCE = {
    "sim1": [
        (-0.0130402, 0.0204773, 3.7e-05, 2.8e-05),
        (0.994821, 0.0353069, 6.5e-05, 4.8e-05),
        (0.348007, 0.0696935, 0.00016, 0.00011),
        (0.0928962, 0.0048048, 9.2e-06, 6.7e-06),
    ],
    "sim2": [
        (0.00300955, 0.0497459, 0.00015, 0.00017),
        (0.486327, 0.0817693, 0.00027, 0.00032),
        (0.261192, 0.540759, 0.0029, 0.0015),
        (0.0516142, 0.0378641, 0.00023, 0.00017),
    ],
    "polio": [
        (0.152065, 0.388029, 0.00092, 0.0016),
        (-0.47461, 0.674116, 0.0019, 0.0041),
        (0.627205, 0.140235, 0.00067, 0.0005),
        (0.675488, 0.114993, 0.00063, 0.00045),
    ],
    "chandra_m82": [
        (1.57689, 0.0301137, 8.1e-05, 6.9e-05),
        (0.0127254, 0.0521012, 0.00014, 0.00011),
        (-0.150016, 0.54814, 0.003, 0.0015),
        (0.0309601, 0.0245704, 0.00019, 0.00015),
    ],
}


def load(name):
    """Counts and exposures."""
    if name == "polio":
        return data.load(name)["cases"].to_numpy(), 1.0
    if name == "chandra_m82":
        table = data.load(name)
    elif name == "sim1":
        table = asis.simulate_poisson_ar1(
            200, beta=[0, 1], rho=0.5, delta=0.1, exposure=5000, seed=1
        )
    else:
        table = asis.simulate_poisson_ar1(
            400, beta=[0, 0.5], rho=0.5, delta=0.01, exposure=5, seed=2
        )
    return table["count"].to_numpy(), table["exposure"].to_numpy()
