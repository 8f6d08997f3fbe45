"""What lesson 07 and its problem set conclude from simulation, on other seeds."""

import ast
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from course import Posterior, asis, data
from course.core import bundled
from course.exercises import registry
from course.notebook.figures.asis_time_series import ess
from tests.asis import series
from tests.claims.seeds import SEEDS, assert_usually

FAINT, M82, POLIO = (series.load(name)[0] for name in ("sim2", "chandra_m82", "polio"))
BASELINE = 5 * np.exp(0.5 * np.arange(1, 401) / 400)


@pytest.fixture(scope="module")
def lesson():
    """The lesson's own functions, without its panels."""
    master = bundled.folder("solutions") / "source" / "07_asis_time_series.py"
    tree, names = ast.parse(master.read_text(encoding="utf-8")), {"np": np}
    tree.body = [n for n in tree.body if isinstance(n, ast.FunctionDef) and not n.decorator_list]
    exec(compile(tree, master.name, "exec"), names)
    return SimpleNamespace(**names)


def fit(counts, scheme, seed, **run):
    run = {"chains": 2, "draws": 2000, "warmup": 600} | run
    return asis.poisson_ar1(counts, scheme=scheme, seed=seed, workers=1, **run)


def flicker(post):
    return post["delta"] / np.sqrt(1 - post["rho"] ** 2)


def autocorrelation(y, lag):
    c = y - y.mean(axis=-1, keepdims=True)
    return (c[..., lag:] * c[..., :-lag]).sum(axis=-1) / np.maximum((c * c).sum(axis=-1), 1e-9)


def test_step_2_prime_matters_when_the_source_is_bright():
    def claim(seed):
        def size(exposure, scheme):
            truth = {"beta": [0, 1], "rho": 0.5, "delta": 0.1, "exposure": exposure}
            y = asis.simulate_poisson_ar1(200, **truth, seed=seed)["count"]
            return ess(fit(y, scheme, seed, chains=1, draws=600, warmup=100), "beta[trend]")

        return (
            size(5000, "standard") < 30
            and min(size(5000, "interweave_beta"), size(1, "standard")) > 100
        )

    assert_usually(claim)


def test_on_the_faint_series_asis_helps_and_only_tuning_cures():
    def claim(seed):
        slow, woven, tuned = (
            ess(fit(FAINT, s, seed)) for s in ("interweave_beta", "asis", "tuned")
        )
        return slow < woven < 400 < tuned

    assert_usually(claim)


def test_m82_behaves_like_the_faint_series():
    slow, woven, tuned = (ess(fit(M82, s, 101)) for s in ("interweave_beta", "asis", "tuned"))
    assert 2 * slow < woven < 400 < tuned


def test_the_six_plain_steps_agree_with_nuts(lesson):
    steps = ("step_1", "step_2", "step_2_prime", "step_3", "rho_step", "step_3_double_prime")
    rng, X = np.random.default_rng(101), np.column_stack([np.ones(168), np.arange(1, 169) / 168])
    start = np.zeros(2), rng.normal(0, 0.5, 168), 0.0, 0.5
    draws = lesson.run_sweeps([getattr(lesson, s) for s in steps], start, POLIO, X, 1, 6000, rng)
    mean, sd = np.transpose(series.REFERENCE["polio"])[:2]
    sizes = [ess(Posterior({"x": column[None, 300:]})) for column in draws.T]
    assert np.all(np.abs(draws[300:].mean(axis=0) - mean) < 4 * sd / np.sqrt(sizes))


def test_a_shape_that_the_counts_did_not_choose_cannot_be_stretched_far():
    sizes = np.linspace(0, 0.3, 151)

    def claim(seed):
        xi = sizes[:, None] * np.random.default_rng(seed).normal(size=400)
        weights = np.exp(xi @ FAINT - np.expm1(xi) @ BASELINE)
        return weights[sizes > 0.1].sum() < 0.01 * weights.sum()  # the posterior has about 20%

    assert_usually(claim)


def test_the_plain_tuned_moves_are_exact_and_nearly_independent(lesson):
    taus, (z, w) = np.linspace(0.001, 0.3, 150), np.polynomial.hermite_e.hermegauss(20)
    means = BASELINE[:, None] * np.exp(taus[:, None, None] * z)
    log_density = np.log(stats.poisson.pmf(FAINT[:, None], means) @ w).sum(axis=1)
    exact = np.average(taus, weights=np.exp(log_density - log_density.max()))

    def claim(seed):
        draws = lesson.tuned_chain(FAINT, BASELINE, 600, np.random.default_rng(seed))
        size = ess(Posterior({"tau": draws[None]}))
        return size > 250 and abs(draws.mean() - exact) < 3 * draws.std() / np.sqrt(size)

    assert_usually(claim)


def test_m82s_limits_and_its_predictive_check():
    def claim(seed):
        post = fit(M82, "tuned", seed, chains=1, draws=2500)
        change = np.quantile(np.expm1(post["beta[trend]"]), [0.025, 0.975])
        y = post.simulate(draws=500, seed=seed)
        return (
            np.allclose(change, [-0.09, 0.12], atol=0.015)
            and abs(np.quantile(flicker(post), 0.95) - 0.09) < 0.01
            and 0.02 < np.mean(autocorrelation(y, 1) < autocorrelation(M82, 1)) < 0.08
            and 0.04 < np.mean(y.var(axis=1) / y.mean(axis=1) < M82.var() / M82.mean()) < 0.2
            and 0.4 < np.mean(y.max(axis=1) >= M82.max()) < 0.8
        )

    assert_usually(claim)


def test_which_flickers_can_be_seen():
    def clear(tau, seed):
        truth = {"beta": [1.58, 0], "rho": 0.8, "delta": 0.6 * tau, "exposure": 1.76}
        y = asis.simulate_poisson_ar1(536, **truth, seed=seed)["count"]
        post = fit(y, "tuned", seed, chains=1, draws=600, warmup=360)
        return np.quantile(flicker(post), 0.025) > 0.03

    assert_usually(lambda seed: clear(0.2, seed))
    assert_usually(lambda seed: not clear(0.05, seed))
    assert 3 <= sum(clear(0.1, seed) for seed in SEEDS) <= 17


def test_the_season_explains_most_of_the_gap_between_polios_trends():
    polio = data.load("polio")
    angle = 2 * np.pi * polio["month"] / 12
    waves = {f"{f.__name__}{k}": f(k * angle) for f in (np.cos, np.sin) for k in (1, 2)}
    posts = [
        asis.poisson_ar1(POLIO, {"time": clock, **others}, chains=2, seed=101)
        for others in ({}, waves)
        for clock in (polio["year"] + polio["month"] / 12, polio["year"])
    ]
    declines = [np.mean(post["beta[time]"] < 0) for post in posts]
    assert np.allclose(declines, [0.80, 0.92, 0.84, 0.88], atol=0.025)
    y = posts[0].simulate(seed=101)
    assert 0.3 < np.mean(y.var(axis=1) >= y.mean(axis=1) * POLIO.var() / POLIO.mean()) < 0.5


def test_each_analyst_has_one_fault():
    def claim(seed):
        rng, posts = np.random.default_rng(seed), []
        for level, size, shock, scheme in [
            (6, 0, 0.01, "standard"),
            (8000, 0, 0.1, "standard"),
            (25, 0.4, 0.05, "tuned"),
        ]:
            hidden = asis.simulate_poisson_ar1(240, beta=[0, 0], rho=0.5, delta=shock, seed=rng)
            y = rng.poisson(
                level * hidden["intensity"] * np.exp(size * np.sin(np.arange(240) * 0.7))
            )
            posts.append(fit(y, scheme, seed, draws=1000, warmup=480))
        a, c, b = ((ess(post, "beta[trend]"), ess(post, "delta")) for post in posts)
        cycle = autocorrelation(y, 9) > autocorrelation(posts[2].simulate(None, 200, seed), 9).max()
        return a[1] < 50 < a[0] and c[0] < 50 < c[1] and min(b) > 100 and cycle

    assert_usually(claim)


def reweighted(post, y, X, days, rng):
    """Draws of (β, ρ, τ) and weights that owe nothing to the sampler but a proposal."""
    v = np.dstack([post["beta"], np.arctanh(post["rho"] / 0.99), np.log(flicker(post))])
    v = v.reshape(-1, v.shape[-1])
    proposal = stats.multivariate_t(v.mean(axis=0), np.cov(v.T), df=4, seed=rng)
    v = proposal.rvs(3000)
    v = v[np.abs(v[:, -1]) < 4]
    beta, rho, tau = v[:, :-2], 0.99 * np.tanh(v[:, -2]), np.exp(v[:, -1])
    grid, r = np.linspace(-4.5, 4.5, 50), rho[:, None, None]
    moves = np.exp(-0.5 * (grid - r * grid[:, None]) ** 2 / (1 - r**2))
    moves /= moves.sum(axis=2, keepdims=True)
    belief = np.tile(stats.norm.pdf(grid), (len(v), 1))
    for t, count in enumerate(y):
        log_mean = (beta @ X[t] + np.log(days[t]))[:, None] + tau[:, None] * grid
        belief *= np.exp(count * log_mean - np.exp(log_mean))
        belief = (belief[:, None] @ moves)[:, 0]
    return beta, tau, belief.sum(axis=1) * tau * (0.99**2 - rho**2) / proposal.pdf(v)


def test_seattles_key_by_the_library_and_by_importance_sampling():
    rain = data.load("rain").query("location == 'Seattle'")
    y, days = (
        (rain["precipitation"] >= 5).groupby(rain["date"].str[:7]).agg(["sum", "size"]).T.values
    )
    angle, rng = 2 * np.pi * np.arange(1, 49) / 12, np.random.default_rng(101)
    X = np.column_stack([np.ones(48), np.cos(angle), np.sin(angle)])
    hers, seasonal = (
        asis.poisson_ar1(y, X[:, :p], exposure=days, intercept=False, seed=101) for p in (1, 3)
    )

    def median(values, weights):
        order = np.argsort(values, axis=None)
        shares = np.cumsum(np.ravel(weights)[order])
        return np.ravel(values)[order][np.searchsorted(shares, shares[-1] / 2)]

    def share(post, seed):
        return np.mean(autocorrelation(post.simulate(seed=seed), 6) <= autocorrelation(y, 6))

    by_library = [(p["beta"], flicker(p), np.ones(p["rho"].shape)) for p in (hers, seasonal)]
    by_weights = [reweighted(hers, y, X[:, :1], days, rng), reweighted(seasonal, y, X, days, rng)]
    for (_, first, first_weights), (beta, second, weights) in (by_library, by_weights):
        for seed in SEEDS:
            answer = {
                "flicker_first": median(first, first_weights),
                "share_lag_6": share(hers, seed),
                "flicker_second": median(second, weights),
                "peak_to_trough": median(np.exp(2 * np.hypot(beta[..., 1], beta[..., 2])), weights),
                "conclusion": "d",
            }
            assert registry.find("07-wet-months").assess(answer).status == "correct", answer
    assert_usually(lambda seed: 0.6 < share(seasonal, seed) < 0.73)
    assert 0.17 < np.quantile(flicker(seasonal), 0.025) < 0.25
    assert np.median(hers["delta"]) == pytest.approx(0.58, abs=0.02)
    assert np.median(seasonal["delta"]) == pytest.approx(0.39, abs=0.02)
