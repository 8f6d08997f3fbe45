"""What lesson 07 and its problem set conclude from simulation, on other seeds."""

import ast
import re
from functools import cache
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
BRIGHT = series.load("sim1")[0]
SCHEMES = ("standard", "interweave_beta", "asis", "tuned")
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


@cache
def compared(name, scheme, seed):
    """One bar of the lesson's comparison: the smallest ESS, and the trend's."""
    post = fit(series.load(name)[0], scheme, seed)
    return SimpleNamespace(least=ess(post), trend=ess(post, "beta[trend]"))


def design(bins):
    return np.column_stack([np.ones(bins), np.arange(1, bins + 1) / bins])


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

        woven = [size(exposure, "interweave_beta") for exposure in (1, 5, 50, 500, 5000, 50_000)]
        return size(5000, "standard") < 30 and min(*woven, size(1, "standard")) > 100

    assert_usually(claim)


def test_the_stuck_sampler_accepts_over_nine_proposals_in_ten():
    def claim(seed):
        post = fit(BRIGHT, "standard", seed, chains=1, draws=1000)
        accepted = re.findall(r"step [12] (\d+)%", str(post))
        return len(accepted) == 2 and min(map(int, accepted)) > 90

    assert_usually(claim)


def test_step_2_prime_reaches_some_eighteen_times_as_far(lesson):
    X, beta = design(200), np.array([0.0, 1.0])
    short = np.sqrt(np.linalg.inv(X.T @ (BRIGHT[:, None] * X))[1, 1])
    xi = np.log(BRIGHT / 5000) - X @ beta

    def claim(seed):
        rng = np.random.default_rng(seed)
        slopes = [lesson.step_2_prime(beta, xi, 0.5, 0.1, X, rng)[0][1] for _ in range(500)]
        return 16 < np.std(slopes) / short < 20

    assert_usually(claim)


def test_step_2_prime_rescues_the_bright_series():
    def claim(seed):
        stuck, *others = (compared("sim1", s, seed).least for s in SCHEMES)
        return stuck < 50 and min(others) > 400

    assert_usually(claim)


@pytest.mark.parametrize(
    ("name", "medians", "floor"), [("sim2", [50, 900], 200), ("chandra_m82", [90, 1350], 400)]
)
def test_on_weak_data_asis_helps_and_tuning_does_far_better(name, medians, floor):
    def claim(seed):
        standard, slow, woven, tuned = (compared(name, s, seed).least for s in SCHEMES)
        return max(standard, slow) < min(50, woven) and woven < 200 and tuned > floor

    assert_usually(claim)
    found = [np.median([compared(name, s, seed).least for seed in SEEDS]) for s in SCHEMES[2:]]
    assert found == pytest.approx(medians, rel=0.2)


def test_asis_raises_the_faint_series_from_a_handful_to_between_10_and_100():
    def claim(seed):
        slow, woven = (compared("sim2", s, seed) for s in ("interweave_beta", "asis"))
        return slow.least < 10 and 10 <= woven.least <= 100 and woven.trend > 400

    assert_usually(claim)


def test_a_learners_sampler_lands_within_a_few_errors_of_the_librarys(lesson):
    steps = ("step_1", "step_2", "step_2_prime", "step_3", "rho_step", "step_3_double_prime")
    steps, shown = [getattr(lesson, s) for s in steps], fit(FAINT, "asis", 1, exposure=5)
    means = [shown[name].mean() for name in ("beta[intercept]", "beta[trend]", "rho", "delta")]

    def claim(seed):
        rng = np.random.default_rng(seed)
        start = np.zeros(2), rng.normal(0, 0.1, 400), 0.0, 0.1
        draws = lesson.run_sweeps(steps, start, FAINT, design(400), 5.0, 1500, rng)[200:]
        sizes = [ess(Posterior({"x": column[None]})) for column in draws.T]
        return np.all(np.abs(draws.mean(axis=0) - means) < 4 * draws.std(axis=0) / np.sqrt(sizes))

    assert_usually(claim)


def test_the_six_plain_steps_agree_with_nuts(lesson):
    steps = ("step_1", "step_2", "step_2_prime", "step_3", "rho_step", "step_3_double_prime")
    rng, X = np.random.default_rng(101), design(168)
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
            and np.mean(flicker(post) < 0.03) > np.mean(abs(flicker(post) - 0.06) < 0.015)
            and np.all(np.abs(np.quantile(post["rho"], [0.025, 0.975])) > 0.85)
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


@cache
def polio_fit(clock, seasons, seed):
    polio = data.load("polio")
    angle = 2 * np.pi * polio["month"] / 12
    waves = {f"{f.__name__}{k}": f(k * angle) for f in (np.cos, np.sin) for k in (1, 2)}
    time = polio["year"] + (polio["month"] / 12 if clock == "smooth" else 0)
    covariates = {"time": time, **(waves if seasons else {})}
    return asis.poisson_ar1(POLIO, covariates, chains=2, seed=seed, workers=1)


def decline(clock, seasons, seed):
    return np.mean(polio_fit(clock, seasons, seed)["beta[time]"] < 0)


def test_the_odds_on_polios_decline():
    def odds(clock, seed):
        return decline(clock, False, seed) / (1 - decline(clock, False, seed))

    assert_usually(lambda seed: 3.5 < odds("smooth", seed) < 4.5)
    assert_usually(lambda seed: 8.5 < odds("yearly", seed) < 11.5)


def test_the_season_explains_most_of_the_gap_between_polios_trends():
    def claim(seed):
        found = [decline(c, s, seed) for s in (False, True) for c in ("smooth", "yearly")]
        before, after = np.diff(found)[::2]
        return np.allclose(found, [0.80, 0.91, 0.84, 0.88], atol=0.025) and after < before / 2

    assert_usually(claim)


def test_polio_flickers_and_only_a_steady_rate_fails_the_check():
    def share(y):
        return np.mean(y.var(axis=1) >= y.mean(axis=1) * POLIO.var() / POLIO.mean())

    def claim(seed):
        post = polio_fit("smooth", False, seed)
        steady = np.random.default_rng(seed).poisson(POLIO.mean(), (1000, len(POLIO)))
        return (
            abs(np.median(flicker(post)) - 0.9) < 0.05
            and np.quantile(post["rho"], 0.025) > 0.2
            and share(steady) == 0
            and 0.3 < share(post.simulate(seed=seed)) < 0.5
        )

    assert_usually(claim)


def test_a_steady_look_alike_is_found_steady():
    def claim(seed):
        truth = {"beta": [-1.73, 0], "rho": 0, "delta": 0, "exposure": 55.476}
        y = asis.simulate_poisson_ar1(1000, **truth, seed=seed)["count"]
        post = fit(y, "tuned", seed, chains=1, draws=800, warmup=360)
        low, high = np.quantile(post["beta[trend]"], [0.025, 0.975])
        return low < 0 < high and np.quantile(flicker(post), 0.95) < 0.12

    assert_usually(claim)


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
