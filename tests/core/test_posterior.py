import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from course import MixingWarning, Posterior


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def ar1(rho, draws=20_000):
    """Four stationary chains with unit variance."""
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], normal(4, draws + 500))[:, 500:]


@pytest.fixture
def post():
    draws = normal(4, 500, 3)
    return Posterior({"beta": draws[..., :2], "sigma": draws[..., 2]}, labels={"beta": ["a", "b"]})


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("rho", [-0.3, 0, 0.5, 0.9])
def test_ess_and_error_of_an_autoregression(rho):
    row = Posterior({"x": ar1(rho)}).summary().loc["x"]
    ess = 80_000 * (1 - rho) / (1 + rho)
    assert row["ess"] == pytest.approx(ess, rel=0.15)
    assert row["mcse"] == pytest.approx(ess**-0.5, rel=0.1)
    assert row["r_hat"] == pytest.approx(1, abs=0.005)


def test_moments_and_interval_of_a_skewed_distribution():
    law = stats.gamma(2)
    grid = law.ppf((np.arange(40_000) + 0.5) / 40_000)
    table = Posterior({"x": np.random.default_rng(1).permutation(grid).reshape(4, -1)}).summary(
        level=0.9
    )
    assert list(table) == ["mean", "sd", "5%", "95%", "mcse", "ess", "r_hat"]
    assert_allclose(table.iloc[0, :4], [2, np.sqrt(2), *law.interval(0.9)], rtol=1e-3)


@pytest.mark.parametrize("unit", [1e-200, 1e-20, 1e20, 1e200])
def test_summary_does_not_depend_on_units(unit):
    draws = ar1(0.5, 2000)
    plain, scaled = (Posterior({"x": x}).summary().iloc[0] for x in (draws, unit * draws))
    assert_allclose(scaled, plain * ([unit] * 5 + [1, 1]), rtol=1e-4)


@pytest.mark.parametrize(
    ("draws", "message"),
    [
        (normal(4, 1000) + np.c_[[0, 0, 0, 1]], "R-hat is above"),
        (normal(4, 1000) * np.c_[[1, 1, 1, 3]], "R-hat is above"),
        (normal(1, 1000) + np.linspace(0, 2, 1000), "R-hat is above"),
        (ar1(0.99, 2000), "fewer than 400 effective draws for x"),
    ],
)
def test_poor_mixing_is_put_into_words(draws, message):
    post = Posterior({"x": draws})
    with pytest.warns(MixingWarning, match=message) as caught:
        post.summary()
    assert caught[0].filename == __file__
    assert message in " ".join(repr(post).split())


@pytest.mark.parametrize(
    "draws",
    [
        np.ones((4, 100)),
        normal(4, 100) * np.c_[[1, 1, 1, 0]],
        np.where(np.eye(4, 100), np.nan, normal(4, 100)),
        np.where(np.eye(4, 100), np.inf, normal(4, 100)),
        normal(4, 3),
        normal(1, 1),
    ],
)
def test_degenerate_chains_get_no_ess_but_can_be_shown(draws):
    post = Posterior({"x": draws})
    with pytest.warns(MixingWarning, match="No effective sample size for x"):
        assert post.summary()[["mcse", "ess", "r_hat"]].isna().all(axis=None)
    assert "Do not rely" in post._repr_html_()
    assert len(post.plot().axes) == 2


@pytest.mark.parametrize("draws", [np.full((2, 9), 1e20), 1 + np.eye(2, 9) * 2e-16])
def test_a_chain_stuck_to_within_rounding_can_be_plotted(draws):
    assert np.isfinite(Posterior({"x": draws}).plot().axes[1].get_ylim()).all()


def test_independent_draws_warn_only_of_the_samplers_own_problems():
    assert "Warning" not in repr(Posterior({"x": normal(1, 50)}, independent=True))
    with pytest.warns(MixingWarning, match=r"^3 divergences\.$"):
        Posterior({"x": normal(1, 50)}, independent=True, problems=("3 divergences.",)).summary()


def test_access_by_name(post):
    assert list(post) == ["beta", "sigma"]
    assert list(post.summary().index) == ["beta[a]", "beta[b]", "sigma"]
    assert_array_equal(post["beta[b]"], post["beta"][:, :, 1])
    with pytest.raises(KeyError, match=r"no parameter 'tau'.*'sigma'"):
        post["tau"]


def test_draws_are_shared_and_read_only():
    mine = normal(2, 10)
    held = Posterior({"x": mine})["x"]
    assert np.shares_memory(held, mine) and mine.flags.writeable and not held.flags.writeable


def test_pickling(post):
    assert repr(pickle.loads(pickle.dumps(post))) == repr(post)


@pytest.mark.parametrize(
    ("draws", "labels", "message"),
    [
        ({}, {}, "must map names"),
        (normal(2, 9), {}, "must map names"),
        ({"x": normal(9)}, {}, r"draws\[None\]"),
        ({"x": normal(2, 0)}, {}, "must have shape"),
        ({"x": normal(2, 9), "y": normal(2, 8)}, {}, "same chains and draws"),
        ({"x": normal(2, 9, 2)}, {"x": ["a", "a"]}, "its own name"),
        ({"x": normal(2, 9, 2)}, {"x": ["a", "b", "a"]}, "its own name"),
        ({"x": normal(2, 9, 2)}, {"y": ["a", "b"]}, "its own name"),
    ],
)
def test_bad_draws(draws, labels, message):
    with pytest.raises(ValueError, match=message):
        Posterior(draws, labels=labels)


@pytest.mark.parametrize(
    ("acceptance", "ending"),
    [(None, ""), (0.234, ", 23% accepted"), ({"first": 0.5}, "; accepted: first 50%")],
)
def test_title(acceptance, ending):
    post = Posterior({"x": normal(2, 1000)}, method="Walk", acceptance=acceptance)
    assert repr(post).splitlines()[0] == f"Walk: 2 chains of 1,000 draws{ending}"


def test_awkward_names_are_shown_as_they_are():
    post = Posterior({"b": normal(2, 20, 2)}, labels={"b": ["<img>", "$_$"]}, method="<i>")
    assert "<img>" not in post._repr_html_() and "<i>" not in post._repr_html_()
    assert "b[&lt;img&gt;]" in post._repr_html_()
    post.plot().canvas.draw()  # "$_$" would not parse as a formula


def test_plot_shows_each_chain_and_densities(post):
    trace, histogram = post.plot().axes[4:]
    assert (trace.get_ylabel(), histogram.get_xlabel()) == ("sigma", "sigma")
    assert_array_equal([line.get_ydata() for line in trace.lines], post["sigma"])
    areas = [p.get_data().values @ np.diff(p.get_data().edges) for p in histogram.patches]
    assert_allclose(areas, np.ones(4))


def test_plot_on_given_axes(post):
    figure, axes = plt.subplots(1, 2)
    assert post.plot(["sigma", "beta[a]"], ax=axes) is figure
    assert [ax.get_xlabel() for ax in axes] == ["sigma", "beta[a]"]
    with pytest.raises(ValueError, match="3 or 6 axes"):
        post.plot(ax=axes)
    with pytest.raises(ValueError, match="names="):
        Posterior({"x": normal(1, 9, 25)}).plot()


def test_to_arviz(post):
    group = post.to_arviz()["posterior"]
    assert group["beta"].dims == ("chain", "draw", "beta_dim")
    assert_array_equal(group["beta"].sel(beta_dim="b"), post["beta[b]"])
    assert_array_equal(group["sigma"], post["sigma"])
