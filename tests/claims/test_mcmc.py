"""What lesson 02 and its problem set conclude from simulation, on seeds that they do not show."""

import ast
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from numba import njit
from scipy import stats

from course import data, mcmc
from course.core import bundled
from course.core.diagnostics import diagnose
from course.exercises import registry
from course.notebook.figures import mcmc as draw
from tests.claims.seeds import SEEDS, assert_usually


def functions_of(master):
    """A master's imports and functions, without its experiments and panels."""
    source = (bundled.folder("solutions") / "source" / master).read_text(encoding="utf-8")
    tree, names = ast.parse(source), {}
    tree.body = [
        node
        for node in tree.body
        if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)
        and not ast.unparse(node).startswith("@panel")
    ]
    exec(compile(tree, master, "exec"), names)
    return names


lesson = SimpleNamespace(**functions_of("02_mcmc.py"))
homework = functions_of("problems/02_mcmc.py")
ridge = njit(lesson.log_posterior)
START, SPREAD_OUT = [1.0, 2.0], [[0.5, 4.0], [4.0, 0.5], [1.0, 2.0], [2.0, 1.0]]
MEAN = 1.565  # of a, on the lesson's grid
ONE = {"warmup": 0, "chains": 1}
rng_of = np.random.default_rng


def agrees(draws, truth):
    draws = np.atleast_2d(draws)
    return abs(draws.mean() - truth) < 4 * array_stats.mcse(draws)


def ess(run):
    return draw.effective_size(run["x[0]"])


def passes_both(draws):
    return draw.r_hat(draws) < 1.01 and draw.effective_size(draws) > 400


@cache
def conditionals(noise=0.3):
    @njit
    def gain(other, rng):
        variance = 1 / (1 + other**2 / noise**2)
        return rng.normal(variance * (2 + 2 * other / noise**2), np.sqrt(variance))

    return [njit(lambda x, rng: gain(x[1], rng)), njit(lambda x, rng: gain(x[0], rng))]


def test_the_walk_finds_the_beta_posterior():
    def claim(seed):
        path = lesson.metropolis(lesson.log_height, np.array([0.5]), 0.25, 5000, rng_of(seed))
        return agrees(path[:, 0], stats.beta(2, 5).mean())

    assert_usually(claim)


def test_a_lopsided_walk_needs_q_and_no_diagnostic_notices_its_absence():
    @njit
    def lopsided(x, rng, tell):
        y = x[0] + rng.normal(0.1, 0.25)
        tilt = ((y - x[0] - 0.1) ** 2 - (x[0] - y - 0.1) ** 2) / (2 * 0.25**2)
        ratio = y * (1 - y) ** 4 / (x[0] * (1 - x[0]) ** 4) * np.exp(tell * tilt)
        return y if 0 < y < 1 and rng.random() < ratio else x[0]

    steps = njit(lambda x, rng: lopsided(x, rng, 1)), njit(lambda x, rng: lopsided(x, rng, 0))

    def claim(seed):
        starts = [[0.05], [0.3], [0.6], [0.95]]
        told, untold = (mcmc.gibbs([step], starts, seed=seed)["x[0]"] for step in steps)
        return agrees(told, 2 / 7) and untold.mean() > 0.34 and passes_both(untold)

    assert_usually(claim)


def test_the_positive_walk_finds_the_gamma():
    def claim(seed):
        rng, path = rng_of(seed), [1.0]
        for _ in range(5000):
            path.append(lesson.positive_step(lambda x: 2 * np.log(x) - x, path[-1], 1.0, rng))
        return agrees(path, 3)

    assert_usually(claim)


def test_the_walk_finds_the_ridge_but_remembers_for_a_hundred_steps():
    def claim(seed):
        a = mcmc.random_walk(ridge, [4, 4], step=0.5, draws=100_000, seed=seed, **ONE)["x[0]"]
        a = a[0, 1000:]
        soon, late = (np.corrcoef(a[k:], a[:-k])[0, 1] for k in (50, 150))
        return agrees(a, MEAN) and soon > 0.1 > late

    assert_usually(claim)


def test_acceptance_falls_with_the_step_but_the_ess_peaks_in_between():
    steps = [0.03, 0.1, 0.3, 0.5, 1, 1.5, 2, 3, 5, 10]

    def claim(seed):
        runs = [mcmc.random_walk(ridge, START, step=s, draws=25_000, seed=seed) for s in steps]
        best = np.argmax([ess(run) for run in runs])
        rates = [run.acceptance for run in runs]
        return 1 <= steps[best] <= 2 and 0.04 < rates[best] < 0.16 and all(np.diff(rates) < 0)

    assert_usually(claim)


def test_gibbs_takes_short_steps():
    def claim(seed):
        a = mcmc.gibbs(conditionals(), START, draws=1000, seed=seed, **ONE)["x[0]"][0]
        return 0.13 < np.median(abs(np.diff(a))) < 0.27 and np.ptp(a[:5]) < 2.5

    assert_usually(claim)


def test_a_better_meter_slows_gibbs():
    def claim(seed):
        plain, better = (mcmc.gibbs(conditionals(e), START, seed=seed) for e in (0.3, 0.03))
        return ess(better) < ess(plain) / 10

    assert_usually(claim)


def test_the_learners_leapfrog_samples_the_ridge():
    pieces = njit(lesson.leapfrog), lesson.log_posterior, lesson.gradient, np.array(START), 0.08

    def claim(seed):
        a = lesson.hamiltonian(*pieces, 30, 1000, rng_of(seed))[:, 0]
        return agrees(a, MEAN) and np.ptp(a[:100]) > 2.5

    assert_usually(claim)


def hamiltonian(step, **sizes):
    return mcmc.hamiltonian(
        ridge, START, gradient=lesson.gradient, step=step, leapfrogs=30, **sizes
    )


def test_hamiltonian_acceptance_holds_up_and_then_collapses():
    def claim(seed):
        fine, coarse = (hamiltonian(s, draws=200, seed=seed, **ONE) for s in (0.12, 0.25))
        return fine.acceptance > 0.84 and coarse.acceptance < 1 / 3 and coarse.divergences > 50

    assert_usually(claim)


def test_paths_are_rejected_first_at_the_ends_of_the_valley():
    def claim(seed):
        moves = hamiltonian(0.16, draws=2000, seed=seed, record=True, **ONE).moves
        at_end, rejected = moves.origin[0].max(axis=1) > 3, moves.chosen[0] < 0
        return rejected[at_end].mean() > 2 * rejected[~at_end].mean()

    assert_usually(claim)


@pytest.mark.parametrize(
    ("sampler", "options", "work"),
    [
        (mcmc.random_walk, {"step": 1}, 1),
        (mcmc.delayed_rejection, {"step": 2}, 1.95),
        (mcmc.multiple_try, {"step": 2, "tries": 5}, 9),
        (mcmc.hamiltonian, {"step": 0.08, "leapfrogs": 30}, 31),
    ],
)
def test_the_work_per_step_is_what_the_library_does(sampler, options, work):
    calls = []

    def counted(function):
        return lambda x: calls.append(None) or function(x)

    if sampler is mcmc.hamiltonian:
        options = options | {"gradient": counted(lesson.gradient)}
    sampler(counted(ridge), START, draws=3000, seed=1, **ONE, **options)
    assert len(calls) / 3000 == pytest.approx(work, rel=0.04)


@cache
def six(seed):
    """Whether all agree with the grid, and each one's ESS over the random walk's."""
    sizes = {"draws": 20_000, "warmup": 1000, "seed": seed}
    guess = stats.multivariate_t([1.5, 1.5], df=4)
    runs = [
        mcmc.random_walk(ridge, START, step=1, **sizes),
        mcmc.gibbs(conditionals(), START, **sizes),
        hamiltonian(0.08, **sizes),
        mcmc.independence(ridge, START, proposal=guess, **sizes),
        mcmc.delayed_rejection(ridge, START, step=2, **sizes),
        mcmc.multiple_try(ridge, START, step=2, **sizes),
    ]
    found, a = np.array([ess(run) for run in runs]), np.array([run["x[0]"].ravel() for run in runs])
    errors = abs(a.mean(axis=1) - MEAN) / a.std(axis=1) * np.sqrt(found)
    return errors.max() < 4, found / found[0]


def test_all_six_agree_with_the_grid():
    assert_usually(lambda seed: six(seed)[0])


def test_hamiltonian_has_twenty_times_the_ess_but_is_no_cheaper_on_the_ridge():
    assert_usually(lambda seed: 15 < six(seed)[1][2] < 28)


def test_gibbs_costs_about_the_same_as_the_walk():
    assert_usually(lambda seed: 0.7 < 2 / six(seed)[1][1] < 1.3)


def test_the_optional_schemes_by_cost():
    def claim(seed):
        gains = six(seed)[1]
        costs = np.array([1, 2, 31, 1, 1.95, 9]) / gains
        tie, dear = 0.9 < costs[4] < 1.6, 1.9 < costs[5] < 3.3
        return 2.7 < gains[5] < 4.6 and tie and dear and costs.argmin() == 3

    assert_usually(claim)


def test_the_gradient_pays_in_a_hundred_dimensions():
    def claim(seed):
        low, high = (lesson.race(d, seed).values() for d in (10, 100))
        (walk_10, puck_10), (walk, puck) = ([lesson.cost(*r) for r in at] for at in (low, high))
        of_squares = [lesson.cost(draws**2, work) for draws, work in high]
        return (
            230 < walk < 400
            and 9 < puck < 13.5
            and 7 < walk / walk_10 < 13
            and puck / puck_10 < 2.5
            and 3 < of_squares[0] / of_squares[1] < walk / puck
            and puck / 2 * 201 > walk  # with 200 evaluations for each gradient
        )

    assert_usually(claim)


def four_walks(step, draws, seed):
    return mcmc.random_walk(ridge, SPREAD_OUT, step=step, draws=draws, warmup=0, seed=seed)["x[0]"]


def test_timid_chains_need_about_a_hundred_thousand_draws():
    assert_usually(lambda seed: draw.effective_size(four_walks(0.1, 10_000, seed)) < 200)
    assert 12 <= sum(passes_both(four_walks(0.1, 100_000, seed)) for seed in SEEDS) < 20


def test_a_step_of_one_needs_ten_thousand():
    assert_usually(lambda seed: passes_both(four_walks(1, 10_000, seed)))


def test_one_start_hides_a_mode_and_scattered_starts_show_it():
    def claim(seed):
        walk = {"step": 0.5, "seed": seed}
        together = mcmc.random_walk(lesson.log_second, [2, 2], draws=100_000, **walk)["x[0]"]
        starts = [[3, 3], [-3, -3], [1, 5], [-5, -1]]
        apart = mcmc.random_walk(lesson.log_second, starts, draws=10_000, **walk)["x[0]"]
        return passes_both(together) and together.min() > 0 and draw.r_hat(apart) > 1.5

    assert_usually(claim)


def test_the_tuned_walk_passes_and_agrees():
    def claim(seed):
        a = mcmc.random_walk(ridge, SPREAD_OUT, draws=100_000, seed=seed)["x[0]"]
        found = diagnose(a)
        return found.r_hat < 1.01 and found.ess > 400 and abs(a.mean() - MEAN) < 4 * found.mcse

    assert_usually(claim)


def test_a_narrow_guess_misleads_and_a_wide_one_only_wastes():
    def claim(seed):
        narrow, wide = (
            mcmc.independence(
                ridge,
                [1.5, 1.5],
                proposal=stats.multivariate_normal([1.5, 1.5], width**2),
                seed=seed,
                **ONE,
            )
            for width in (0.3, 4)
        )
        missed = narrow["x[0]"].max() < 3 < wide["x[0]"].max()
        missed = missed and narrow["x[0]"].std() < wide["x[0]"].std()
        return missed and narrow.acceptance > wide.acceptance and agrees(wide["x[0]"], MEAN)

    assert_usually(claim)


def test_each_of_the_four_runs_fails_and_its_remedy_helps():
    def on_vector(density):
        return njit(lambda x: density(x[0]))

    densities = {name: on_vector(njit(case[0])) for name, case in draw._FOUR_RUNS.items()}

    def claim(seed):
        def run(name, step=None):
            _, starts, own = draw._FOUR_RUNS[name]
            options = {"step": step or own, "draws": 1000, "warmup": 0, "seed": seed}
            return mcmc.random_walk(densities[name], np.c_[starts], **options)["x[0]"]

        mended = [run("A")[:, 400:], run("B", 2.4), run("D", 2.4)]
        return (
            all(draw.r_hat(run(name)) > 1.01 for name in "ABCD")
            and all(draw.r_hat(draws) < 1.03 for draws in mended)
            and (np.sign(run("C")).T == [-1, 1, 1, 1]).all()
        )

    assert_usually(claim)


@pytest.mark.parametrize("change", "acdef")
def test_which_changes_keep_the_target(change):
    """Many chains on an exponential target, whose mean is 1, from exact draws."""

    def keeps(seed):
        rng = rng_of(seed)
        x = rng.exponential(size=10_000)
        for _ in range(10):
            step = {"d": x / 2, "e": rng.choice([0.1, 3], len(x))}.get(change, 1)
            y = rng.normal(x, step)
            while change == "a" and (y < 0).any():
                y[y < 0] = rng.normal(x[y < 0], step)
            accepted = (y > 0) & (np.log(rng.random(len(x))) < x - y)
            x = np.where(accepted, y, x)
        record = x[accepted] if change == "c" else x
        return abs(record.mean() - 1) < 4 / np.sqrt(len(record))

    assert_usually(lambda seed: keeps(seed) == (change in "ef"))


def test_the_learners_sampler_beats_one_step_size_and_trails_the_tuned_walk():
    uneven = njit(lambda x: -0.5 * ((x[0] - 3) / 0.1) ** 2 - 0.5 * ((x[1] + 50) / 10) ** 2)
    starts = np.array([[2.0, -70], [4, -30], [2, -30], [4, -70]])
    pieces = homework["update"], homework["retune"], uneven

    def claim(seed):
        rng, sizes = rng_of(seed), {"draws": 4000, "warmup": 1000, "seed": seed}
        own = np.array([homework["sample"](*pieces, x, 4000, rng) for x in starts])[..., 1]
        fixed, tuned = (
            1 / draw.effective_size(mcmc.random_walk(uneven, starts, step=s, **sizes)["x[1]"])
            for s in (0.25, None)
        )
        cost = 4 / draw.effective_size(own)
        return agrees(own, -50) and cost / 4 < tuned < cost < fixed / 30

    assert_usually(claim)


def test_the_downpour_key_accepts_a_run_that_barely_meets_the_brief():
    wet = data.load("rain").query("location == 'New York' and precipitation > 0")["precipitation"]
    homework.update(n=len(wet), total=wet.sum(), total_log=np.log(wet).sum())
    judge, starts = registry.find("02-downpours"), [[-1, 1], [-1, 3], [1, 1], [1, 3]]
    direct = stats.gamma.logpdf(wet, 1, scale=np.exp(2)).sum()
    assert homework["log_rain"](np.array([0.0, 2.0])) == pytest.approx(direct)
    for seed in SEEDS:
        fit = mcmc.random_walk(
            homework["log_rain"], starts, step=0.1, draws=2200, warmup=500, seed=seed
        )
        k, mu = np.exp(fit["x"]).reshape(-1, 2).T
        tail = stats.gamma.sf(100, k, scale=mu / k)
        report = {
            "shape": k.mean().round(2),
            "mean_interval": np.quantile(mu, [0.025, 0.975]).round(1),
            "heavy_days": (len(wet) * tail.mean()).round(2),
            "advice": "c",
        }
        assert judge.assess(report).status == "correct"
        assert stats.binom.sf(np.sum(wet > 100) - 1, len(wet), tail).mean() < 0.01
