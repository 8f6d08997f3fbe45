"""The paper's study: speed beside vectorised NumPy, the whole table's cost, and memory."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import chdtrc, erf

from course import composite
from tests.benchmarks.harness import Figure, peak_megabytes, seconds

STRATA = 200


def run():
    yield from against_numpy()
    yield whole_table()
    if sys.platform == "linux":
        yield memory()


def numpy_sample(rng, beta3=0.0, batch=24):
    """Recruit for all unfilled strata at once. Returns x with shape (2, strata, 5), cases first."""
    alpha = rng.uniform(-2.5, -2, (STRATA, 1))
    kept, counts = np.empty((2, STRATA, 5)), np.zeros((2, STRATA), dtype=int)
    waiting = np.arange(STRATA)
    while len(waiting):
        x = rng.uniform(0, 5, (len(waiting), batch))
        odds = np.exp(alpha[waiting] + x * (2 + x * (beta3 * x - 0.5)))
        is_case = rng.random(x.shape) * (1 + odds) < odds
        for group, member in enumerate([is_case, ~is_case]):
            place = member.cumsum(axis=1) + counts[group, waiting, None]
            take = np.flatnonzero(member & (place <= 5))
            kept[group, waiting[take // batch], place.ravel()[take] - 1] = x.ravel()[take]
            counts[group, waiting] = place[:, -1]
        waiting = np.flatnonzero(counts.min(axis=0) < 5)
    return kept


def numpy_tests(x):
    """Written for two covariates and 5 × 5 strata, with no input checks and no rank rule."""
    z = np.stack([(v[0, :, :, None] - v[1, :, None, :]).ravel() for v in (x, x * x)])
    zz = z[[0, 0, 1]] * z[[0, 1, 1]]
    full, twice = np.array([[0, 1], [1, 2]]), np.array([1, 2, 1])
    beta, q = np.zeros(2), np.full(z.shape[1], 0.5)
    for _ in range(50):
        step = np.linalg.solve((zz @ (q - q * q))[full], z @ q)
        beta += step
        q = 1 / (1 + np.exp(beta @ z))
        if np.abs(step).max() < 1e-6:
            break
    v, weight = q - q * q, np.full(25, 0.1)
    u, A, B = ((a * b).reshape(-1, STRATA, 25) @ weight for a, b in [(z, q), (zz, q * q), (zz, v)])
    dI, dH = (zz @ (z * (v * c)).T / (10 * STRATA) for c in (-2 * q, 2 * q - 1))
    squares, H = A.mean(axis=1), B.mean(axis=1)
    T, inverse = squares - H, np.linalg.inv(H[full])
    shift = inverse @ u
    psi = A - B + (dI - dH) @ shift
    V = psi @ psi.T / STRATA
    matrix = STRATA * T @ np.linalg.solve(V, T)
    a, b = (twice * M.ravel()[[0, 1, 3]] for M in (inverse, inverse @ squares[full] @ inverse))
    phi = a @ A - b @ B + (a @ dI - b @ dH) @ shift
    ratio = (STRATA * a @ T) ** 2 / (phi @ phi)
    sd = np.sqrt(np.diag(V)[::2])
    values, vectors = np.linalg.eigh(V[::2, ::2] / np.outer(sd, sd))
    largest = np.abs(vectors / np.sqrt(values) @ vectors.T @ (T[::2] / sd)).max() * STRATA**0.5
    p_values = chdtrc(3, matrix), chdtrc(1, ratio), 1 - erf(largest / 2**0.5) ** 2
    return matrix, ratio, largest, *p_values


def step_by_step(rng):
    sample = composite.simulate_case_control(STRATA, seed=rng)
    return composite.case_control(sample["case"], sample[["x", "x2"]], sample["stratum"]).tests()


def against_numpy():
    x = composite.simulate_case_control(STRATA, seed=1)["x"].to_numpy()
    theirs = numpy_tests(x.reshape(STRATA, 2, 5).transpose(1, 0, 2))
    np.testing.assert_allclose(list(composite.paper_replicate(1).values()), theirs, rtol=1e-6)
    rng = np.random.default_rng(1)

    def rate(replicate):
        return 100 / seconds(lambda: [replicate(rng) for _ in range(100)], repeats=1)[0]

    # Taking turns exposes all three to the same load on the machine.
    contenders = composite.paper_replicate, lambda rng: numpy_tests(numpy_sample(rng)), step_by_step
    ours, peer, tabled = np.median([list(map(rate, contenders)) for _ in range(9)], axis=0)
    yield Figure("Simulate, fit and test 200 strata", ours, "replicates/s")
    detail = f"NumPy: {peer:,.0f} replicates/s"
    yield Figure("Against vectorised NumPy", ours / peer, "times", at_least=2, detail=detail)
    yield Figure("The same through DataFrames and input checks", tabled, "replicates/s")


def whole_table():
    began = time.process_time()
    with ThreadPoolExecutor(1) as thread:
        composite.paper_table(replicates=5000, seed=1, executor=thread)
    return Figure("Table 1, 60,000 replicates", time.process_time() - began, "CPU s")


def memory():
    setup = """
        import numpy as np
        from course import composite
        composite._precompile()
        rng = np.random.default_rng(1)
        case = np.concatenate([np.repeat([1, 0], 2000), np.tile([1, 0], 100)])
        strata = np.concatenate([np.zeros(4000), 1 + np.arange(200) // 4])
        X = rng.normal(size=(len(case), 3)) + 0.3 * case[:, None]
    """
    work = "composite.case_control(case, X, strata).tests(bootstrap=1, seed=1)"
    name = "Fit, test and refit a stratum of 2,000 cases and 2,000 controls"
    return Figure(
        name, peak_megabytes(setup, work), "MB", at_most=100, detail="among 50 small ones"
    )
