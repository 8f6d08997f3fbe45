"""The pencil-and-paper numbers of lessons 00 to 07, recomputed and then sought in the text.

Random cases are worked in closed form or by quadrature, so nothing here is simulated.
"""

import ast
from types import SimpleNamespace

import numpy as np
from scipy import integrate, optimize, special, stats
from scipy.stats import norm

from course.core import bundled

A = np.array
SMALL = A([[0.8, 0.2], [0.6, 0.4]])


def master(number):
    """A master's own functions, and `says`, which requires phrases of its text."""
    (path,) = (bundled.folder("solutions") / "source").glob(f"{number}_*.py")
    text = path.read_text(encoding="utf-8")
    functions = [
        node
        for node in ast.parse(text).body
        if isinstance(node, ast.FunctionDef) and not node.decorator_list
    ]
    names = {"np": np, "norm": norm, "optimize": optimize, "special": special}
    exec(compile(ast.Module(functions, []), path, "exec"), names)
    plain = text.replace("−", "-").replace("{,}", ",").replace("\\ ", " ").replace("$", "")

    def says(*phrases):
        assert [phrase for phrase in phrases if phrase not in plain] == []

    return SimpleNamespace(**names, says=says)


def row(values, places=3):
    return ", ".join(f"{round(float(value), places) + 0:g}" for value in np.ravel(values))


def area(f, low=-np.inf, high=np.inf):
    return integrate.quad(f, low, high)[0]


def variance_posterior(y, weight=1):
    """A grid for σ², its chances, and β's mean at each, for an intercept with prior N(0, 1)."""
    grid = np.geomspace(1e-3, 1e5, 8000)
    v = grid / weight
    spread = np.sum((y - y.mean()) ** 2)
    chances = v ** (-(len(y) - 1) / 2) * np.exp(-spread / (2 * v))
    chances *= norm.pdf(y.mean(), 0, np.sqrt(1 + v / len(y)))
    return grid, chances / chances.sum(), y.sum() / (len(y) + v)


def test_lesson_00():
    m, sd = master("00"), np.sqrt(np.pi * (4 - np.pi))
    m.says(
        f"it should give {m.standard_error(A([1.0, 3.0])):g}.",
        f"from ±{2 * sd / 300**0.5:.2f} to ±{2 * sd / 30_000**0.5:.3f}",
        f"deviation of about {sd:.1f}",
        f"Answer: {(1.6 / 0.002) ** 2:,.0f}.",
        f"0.01 = {2**0.5 * 0.01:.3f}",
    )


def test_lesson_01_two_pages():
    m = master("01")
    pi = m.stationary(SMALL)
    gaps = [m.distribution_after(SMALL, A([0, 1]), k) - pi for k in range(4)]
    worst = [np.abs(gap).sum() / 2 for gap in gaps]
    slowest = np.linalg.eigvals(SMALL).min()
    m.says(
        f"Answer: {(SMALL @ SMALL)[0, 1]:.2f}.",
        f"`[{row(m.distribution_after(SMALL, A([0.5, 0.5]), 2))}]`",
        f"`[{row(pi)}]`",
        " \\;\\to\\; ".join(f"({row(gap)})" for gap in gaps[:3]),
        f"makes it ({row(gaps[1])}), and the next ({row(gaps[2])})",
        f"multiplies it by {slowest:.1f}.",
        f"the distance, by {slowest:.1f}:",
        f"\\lambda_2 = {slowest:.1f}, for",
        f"for two pages, {1 - slowest:.1f}.",
        f"are {row(worst[1:3])} and {worst[3]:.3f}. A tolerance of 0.01 gives 3",
        f"are {row(worst[1:3])} and {worst[3]:.3f}, so a tolerance of 0.01",
        f"tolerance of 0.01 should give {m.mixing_time(SMALL, pi, 0.01)}.",
        f"{SMALL[0, 0]:.0%} of calls give 1, and {SMALL[0, 1] * SMALL[1, 0]:.0%} give 2",
        "`[[{}], [{}]]`".format(*map(row, m.estimate_chain([0, 0, 1, 0], 2))),
        f"Answer: {0.2 * 0.8 / 0.02**2:.0f}.",
    )


def test_lesson_01_website_and_shop():
    m = master("01")
    tenths = [[6, 1, 1, 1, 1], [0, 4, 2, 1, 3], [1, 0, 5, 3, 1], [0, 0, 1, 8, 1], [1, 1, 1, 0, 7]]
    P = A(tenths) / 10
    pi = m.stationary(P)
    leaving = (1e6 * pi * (1 - np.diag(P))).round(-3)
    slowest = np.sort(np.abs(np.linalg.eigvals(P)))[-2]
    browse, basket = np.linalg.solve(np.eye(2) - A([[0.5, 0.2], [0.25, 0.1]]), [0, 0.4])
    m.says(
        f"should give {m.path_probability(P, [1, 4, 4]):.2f}.",
        " | ".join(f"{total:.1f}" for total in P.sum(axis=0)),
        f"one step and {(P @ P)[1, 3]:.2f} after two",
        "{:.3f} | {:.3f} | {:.3f} | **{:.3f}** | {:.3f}".format(*pi),
        f"{leaving[3]:,.0f} visitors leave page 3",
        f"page 4 it is {leaving[4]:,.0f}",
        f"gap is {1 - slowest:.3f}",
        f"agree to about {np.ptp(np.linalg.matrix_power(P, 20), axis=0).max():.3f}",
        f"{{basket}} = {basket:.1f} and h_\\text{{browse}} = {browse:.1f}",
        f"\\approx {632 * 0.244:.0f} triples",
    )


def test_lesson_02():
    m = master("02")
    heights = 1000 * m.height(np.arange(1, 8) / 10)
    here, record = 3, []
    for offer, u in [(5, 0.35), (7, 0.25), (6, 0.6), (1, 0.95)]:
        here = offer if u < heights[offer - 1] / heights[here - 1] else here
        record.append(here / 10)
    x, v = m.leapfrog(lambda x: -x, 1, 1, 1, 1)
    rise = (x**2 + v**2) / 2 - 1

    def moving(z):
        return norm.pdf(z) * np.exp(1 - np.exp(z) + z)

    down, up = area(moving, -10, 0), area(moving, 0, 10)
    m.says(
        " | ".join(f"{height:.0f}" for height in heights),
        f"82/52 = {82 / 52:.2f}",
        f"15/82 = {15 / 82:.2f}",
        f"72/82 = {72 / 82:.2f}",
        f"Answer: {row(record)}.",
        f"is about {m.acceptance(-1, -3, -2, -1):.3f}",
        "({}) and ({})".format(*map(row, m.metropolis_matrix(A([1, 2]), np.full((2, 2), 0.5)))),
        f"Answer: {0.8 / 400**0.5:.2f}, and {100 * (0.8 / 0.01) ** 2:,.0f} draws",
        f"about {down:.0%} of calls, up in {up:.0%}, and stays in {1 - down - up:.0%}",
        f"Answer: x = {x:g}, v = {v:g}, chance {np.exp(-rise):.2f}.",
        f"alone is only {np.exp((1 - x**2) / 2):.2f}",
        "near x = {:.3f} and v = {:.3f}".format(*m.leapfrog(lambda x: -x, 1, 0, 0.5, 2)),
        f"give about {m.r_hat(A([[1, 2, 3], [3, 4, 5]])):.3f}",
    )


def test_lesson_03():
    m = master("03")

    def normal(y, x, sigma2, b0, tau2):
        mean, variance = m.beta_conditional(A(y), A(x)[:, None], sigma2, A([b0]), tau2)
        return mean.item(), variance.item()

    _, chances, means = variance_posterior(A([1.0, 2, 3]))
    exact = SimpleNamespace(standard_normal=np.zeros)
    predicted = m.predict(A([1, 2]), A([[1, 0], [0, 3]]), np.zeros(2), exact)
    m.says(
        f"the result is {m.sum_of_squares(A([2]), A([[5]]), A([7]), 10)}.",
        "mean {:g} and variance {:g}.".format(*normal([1, 3], [1, 1], 2, 0, 1)),
        f"many draws average about {stats.invgamma(2 + 2 / 2, scale=1 + 10 / 2).mean():g}.",
        "Answer: m = {:g}, V = {:g}.".format(*normal([2, 3, 5], [1, 2, 2], 3, 0, 0.5)),
        "they are {:g} and {:g}.".format(*normal([1, 3], [1, 1], 2, 4, 1)),
        f"\\beta average about {chances @ means:.2f}.",
        f"C^{{-1}} y = ({row(np.linalg.solve([[3, 1], [1, 3]], [1, 3]))})",
        f"very near `[{row(predicted)}]`",
    )


def test_lesson_04():
    m = master("04")
    weights = A([0, 0.002 / 0.4, 0.008 / 0.1, 0, 0.002 / 0.4])
    drawn = SimpleNamespace(standard_normal=lambda shape: A([[1.0, 2, 0, 2]]) - 1)
    limit = (3 - 0.6 * 4) / 0.8
    bound = m.minimax(A([3.0 - 1]), A([[2.0]]))[2]
    m.says(
        f"should give {m.draws_needed(0.2, 0.1):.0f}.",
        f"asks for {m.draws_needed(norm.sf(5), 0.01) / 1e9:.0f} billion",
        f"Answer: {weights.mean():.3f}.",
        f"has weight e^{{{np.log(m.ruin_weights(4, 4, 1, drawn).item()):.0f}}}",
        f"average about {norm.sf(4 / 4**0.5):.4f}",
        f"= {2e7 * norm.sf(5):.1f} \\times 10^{{-7}}",
        f"t_2 = {limit:.2f}, which is passed with chance {norm.sf(limit):.2f}",
        f"the chance {norm.sf((3 - 0.6 * 3) / 0.8):.3f}",
        "give about {:.3f} and {:.3f}".format(*m.summarise(np.log([1, 3]))),
        f"average about {3 * area(lambda x: x * 2 * x, 0, 1):.0f}/3",
        f"about {norm.logsf(1):.3f}, 0 and {bound:.3f}",
        f"There are {len(range(1951, 2023 - 7))} runs",
    )


def test_lesson_05():
    m = master("05")
    beta, sigma = np.linspace(-40, 60, 2501)[:, None], np.geomspace(0.05, 300, 200)
    density = norm.sf(4, beta, sigma) ** 2 / sigma  # the grid's cells widen with σ
    for seen in (1, 2, 3):
        density *= norm.pdf(seen, beta, sigma)
    median = np.interp(0.5, density.sum(axis=1).cumsum() / density.sum(), beta[:, 0] + 0.02)
    chain = m.gibbs_chain(
        A([0.0, 2.0]),
        None,
        lambda y, X, beta, sigma, rng: np.where(y == 0, beta[0] - 2, y),
        lambda w, X, rng: (A([w.mean()]), 1),
        2,
        None,
    )
    m.says(
        f"and {norm.cdf(3):.1%} of Beth's",
        f"should give {m.log_likelihood(A([1.0]), 2, A([0, 3]), np.ones((2, 1))):.3f}",
        f"is near {median:.1f}.",
        f"Answer: {norm.cdf(0, 1, 2**0.5):.2f}.",
        f"averages {stats.truncnorm.mean(-np.inf, -0.5, 1, 2):.2f}",
        "`[[{}], [{}]]`".format(*map(row, chain)),
        f"\\beta = {chain[0, 0]:g} and then {chain[1, 0]:g}.",
        f"both ends are {m.hours_if_working(A([1]), np.zeros((2, 1)), A([1000, 1000]))[0]:.1f}",
    )


def test_lesson_06():
    m = master("06")
    mean, variance = m.latent_conditional(0, 10, 1, 4)
    rates = A([1, 9]) / 10
    worth = 1900 * (1 - rates) / (1 + rates)
    Z = 5 - (5 + 0.5)
    # The wards' rates sum to Gamma(12, 3); an inverse Gamma(s, 1) has mean 1/(s - 1).
    wards = [2 * (12 / 3) / 3, 8 * 3 / 11, 8 * 2 / 3]
    m.says(
        f"should give {mean:g} and {variance:g}.",
        f"one in {1.99 / 0.01:.0f}",
        "Answer: {:,.0f} sufficient, {:.0f} ancillary".format(*worth),
        f"lands around {2 + (20 - 2) / 4}",
        f"Z = {Z} and \\theta = {2 - Z - 0.2:.1f}, both",
        f"about {row([mean, mean, 0])} and 10, with variances {row([variance, variance + 1, 1])}",
        "about {:.1f}, {:.1f} and {:.1f} under".format(*wards),
        f"0.9 = {np.sqrt(0.04 * 0.81):.2f}",
        f"it should give {m.maximal_correlation(A([[4, -1], [-1, 1]]), 1):g}.",
        f"average about {2 * stats.chi.mean(2) / 2**0.5:.2f}",
    )


def test_lesson_07():
    m = master("07")
    s = 9 / 16 / (1 + 9 / 16)
    z = (0.42 - s / 3) / np.sqrt(s / 9)
    new_s = 9 * (4 / 9) ** 2 / (1 + 9 * (4 / 9) ** 2)
    m.says(
        f"Answer: {6 * 0.5 - 4 * 1.649 + 4:.2f}.",
        f"`({row(m.between_neighbours(1, 2, 0.5, 1))})`",
        f"\\tau = {0.1 / np.sqrt(1 - 0.5**2):.2f}, or about",
        f"`[{row(m.change_rho(A([0.8, 1.0]), 0, 0.6))}]`",
        f"accepted with probability {np.sqrt(1 - 0.8**2):.1f}",
        f"so that s = {new_s:.2f}",
        f"z = {z:.1f}, and the new \\xi = {new_s / 3 + np.sqrt(new_s / 9) * z:.2f}.",
        f"stretched it to {0.42 * (4 / 9) / (1 / 4):.2f}",
        f"it should give {m.variability_limit(A([[1, 1], [1, 3], [1, 9]]), 0.5):g}.",
        f"e^{{0.9}}, about {np.exp(0.9):.1f}",
    )


def test_problem_sets():
    m = master("problems/01")
    pooled = m.pooled_chain([[0, 0, 1], [0, 0, 0], [1, 0]], 2)
    m.says(f"`[{row(m.mean_passage_times(SMALL, 1))}]`", "`[[{}], [{}]]`".format(*map(row, pooled)))

    moves = area(lambda z: norm.pdf(z) * np.exp(-((2 * z) ** 2) / 2))
    master("problems/02").says(f"stays put in about {1 - moves:.0%}")

    m = master("problems/03")
    mean, variance = m.one_coefficient(0, A([9.0, 1]), A([3.0, 6]), A([[1.0, 1], [1, 2]]), 1, 1)
    grid, chances, _ = variance_posterior(A([1.0, 2, 3]), weight=4)
    m.says(
        f"the mean is {mean:g} and the variance is 1/{1 / variance:g}",
        f"should be about {np.interp(0.5, chances.cumsum(), grid):.1f}",
        f"weights average {(4 + 1) / (4 + 0):g} and {(4 + 1) / (4 + 4**2):g}",
    )

    m = master("problems/04")
    m.says(
        f"should give about {stats.binom.sf(1, 3, 0.1):.3f}",
        f"`[{row([np.log(norm.cdf(1) - norm.cdf(-1))])}, {norm.logsf(40):.3f}]`",
    )

    master("problems/05").says(f"should give {1 - norm.cdf(0, 1) / norm.cdf(1, 1):.3f}")

    m = master("problems/06")
    m.says("should give {:.2f} and {:.2f}".format(*m.school_rates(2, A([1.0, 2.0]))))
    effects, _ = m.weave(A([1.0, 5]), (0, 1), lambda *_: (3, 2), lambda *_: (4, 3), None)
    m.says(f"should be `[{row(effects)}]`")

    m = master("problems/07")
    m.says(f"median of {np.sqrt((0.3**2 + 0.2**2 + 0.1**2) / stats.chi2.median(2)):.3f}")
    m.says(f"`({row(m.lag_check(A([0, 2, 0, 2]), A([[0, 2, 0, 2], [0, 0, 2, 2]]), 1))})`")
