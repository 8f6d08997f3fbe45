import numpy as np
import pytest
from scipy import integrate, special, stats

from course import asis
from course.asis._toy import _cauchy_part
from tests.montecarlo import assert_distribution, assert_mean

BASIC = ["sufficient", "ancillary", "alternating", "interwoven"]
RATES_AT_4 = [
    ("sufficient", None, 1 / 5),
    ("ancillary", None, 4 / 5),
    ("alternating", None, 4 / 25),
    ("interwoven", None, 0),
    ("conditional", 0, 1 / 5),
    ("conditional", 1, 4 / 5),
    ("conditional", 0.6, 1 / 2),
    ("conditional", None, 0),
    ("marginal", 0, 1 / 5),
    ("marginal", 1, 1 / 10),
    ("marginal", None, 0),
]


@pytest.mark.parametrize(("scheme", "working", "rate"), RATES_AT_4)
def test_rates(scheme, working, rate):
    assert asis.toy_rate(4, scheme=scheme, working=working) == pytest.approx(rate, abs=1e-12)


@pytest.mark.parametrize("tau2", [0.1, 4])
@pytest.mark.parametrize(("scheme", "working"), [row[:2] for row in RATES_AT_4])
def test_draws_have_the_exact_posterior_and_the_theoretical_autocorrelation(tau2, scheme, working):
    options = {"scheme": scheme, "working": working}
    theta = asis.toy(3, tau2=tau2, **options, draws=30_000, seed=1)["theta"]
    z = (theta - 3) / np.sqrt(1 + tau2)
    assert_distribution(z, stats.norm())
    assert_mean(z[:, 1:] * z[:, :-1], asis.toy_rate(tau2, **options))


@pytest.mark.parametrize("tau2", [0.04, 1, 25])
@pytest.mark.parametrize("cauchy", ["noise", "latent"])
@pytest.mark.parametrize("scheme", ["alternating", "interwoven"])
def test_cauchy_variants_have_a_voigt_posterior(cauchy, tau2, scheme):
    theta = asis.toy(2, tau2=tau2, cauchy=cauchy, scheme=scheme, draws=20_000, seed=1)["theta"]
    scales = (tau2**0.5, 1) if cauchy == "noise" else (1, tau2**0.5)
    for x in (-8, -1, 0.3, 3):
        below = 0.5 + integrate.quad(special.voigt_profile, 0, x, args=scales)[0]
        assert_mean(theta - 2 < x, below)
    if scheme == "interwoven":
        assert_mean((theta[:, 1:] > 2) == (theta[:, :-1] > 2), 0.5)


@pytest.mark.parametrize(("cauchy", "stuck", "free"), [("noise", 0, 1), ("latent", 1, 0)])
def test_one_scheme_is_lost_in_the_tail(cauchy, stuck, free):
    options = {"cauchy": cauchy, "start": 1000, "warmup": 0, "draws": 200, "seed": 1}
    assert asis.toy(scheme=BASIC[stuck], **options)["theta"].min() > 900
    assert abs(np.median(asis.toy(scheme=BASIC[free], **options)["theta"])) < 1


@pytest.mark.parametrize(
    ("total", "scale", "sd"), [(0, 1, 1), (-3, 1, 1), (40, 1, 2), (3.5, 0.01, 1), (5, 30, 1)]
)
def test_the_cauchy_conditional_is_exact(total, scale, sd):
    rng = np.random.default_rng(1)
    draws = [_cauchy_part(float(total), float(scale), float(sd), rng) for _ in range(5000)]
    grid = total + sd * np.linspace(-9, 9, 200_001)
    mass = np.cumsum(stats.cauchy.pdf(grid, scale=scale) * stats.norm.pdf(grid, total, sd))
    assert stats.kstest(draws, lambda x: np.interp(x, grid, mass / mass[-1])).pvalue > 1e-4


@pytest.mark.parametrize("tau2", [1e-8, 1e8])
@pytest.mark.parametrize("cauchy", [None, "noise", "latent"])
def test_extreme_settings_finish(tau2, cauchy):
    for scheme in BASIC:
        post = asis.toy(1e8, tau2=tau2, cauchy=cauchy, scheme=scheme, start=-1e8, seed=1)
        assert np.isfinite(post["theta"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": np.inf}, "y must be finite"),
        ({"start": 1e300}, "start must lie"),
        ({"tau2": 0}, "tau2"),
        ({"tau2": 1e300}, "tau2"),
        ({"cauchy": True}, "cauchy must be one of"),
        ({"working": 1}, "working applies only"),
        ({"scheme": "marginal", "working": -1}, "variance"),
        ({"scheme": "marginal", "cauchy": "noise"}, "normal model only"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        asis.toy(**options)
