import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from course import data, hazard

TIME, EVENT = np.linspace(0.1, 4, 40) ** 2, np.arange(40) % 4 > 0
ESTIMATORS = (
    hazard.kaplan_meier,
    hazard.nelson_aalen,
    hazard.smooth,
    hazard.cross_validation,
    hazard.curvature,
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2], [1, 1]), "time is negative in row 1. Measure"),
        ((pd.Series([1, None], index=["a", "b"]), [1, 1]), "time is missing .* row b. Fill"),
        (([1, np.inf], [1, 1]), "time is infinite"),
        (([], []), "time is empty"),
        ((np.ones((2, 2)), [1, 1]), "one-dimensional"),
        (([1, 2], [1, 2]), "pass event == 2"),
        (([1, 2], [0, 3]), "event == k"),
        (([1, 2], [1, np.nan]), "event is missing"),
        (([1, 2], [0, 0]), "no events .* Check"),
        (([1, 2], [1]), "same rows"),
        (([1, 2], [1, 1], [0]), "same rows"),
        (([1, 2], [1, 1], [0, 3]), "later than entry, but is not in row 1"),
        (([1, 2], [1, 1], [1, 0]), "later than entry, but is not in row 0"),
        (([1, 2], [1, 1], [-1, 0]), "entry is negative"),
    ],
)
def test_bad_data(estimator, arguments, message):
    with pytest.raises(ValueError, match=message):
        estimator(*arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 3, "support": (0, 5)}, "too wide .* at most 2.5"),
        ({"bandwidth": 6, "support": (0, 5), "boundary": "left"}, "too wide .* at most 5"),
        ({"bandwidth": 1e300, "boundary": "none"}, "too wide"),
        ({"bandwidth": 1e-300}, "too narrow"),
        ({"bandwidth": 0}, "positive"),
        ({"bandwidth": [1, 2]}, "must be a number"),
        ({"bandwidth": "auto"}, "'local', 'cv' or 'plugin'"),
        ({"bandwidth": 1, "pilot": "weibull"}, "only with"),
        ({"kernel": "gaussian"}, "kernel must be one of"),
        ({"boundary": "right"}, "boundary must be one of"),
        ({"ties": "efron"}, "ties must be one of"),
        ({"bias_correction": "no"}, "True or False"),
        ({"support": (2, 1)}, "L < R"),
        ({"support": (0, np.inf)}, "two finite"),
        ({"support": (0, 1e200)}, "another unit"),
        ({"support": (20, 30)}, "no events between"),
        ({"grid": [1, 15]}, "beyond a corrected edge"),
        ({"grid": 100}, "list times"),
        ({"grid": []}, "empty"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        hazard.smooth(TIME, EVENT, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hazard.smooth([1, 2, 3], [1, 1, 1]), r"support=\(0, 3\)"),
        (lambda: hazard.smooth([1, 2] * 20, [1] * 40), "fewer than three values"),
        (lambda: hazard.smooth(TIME, EVENT).band(95), "pass 0.95"),
        (lambda: hazard.curvature(TIME, EVENT, bandwidth=9), "too wide"),
        (lambda: hazard.kernel_function([0], q=2), "between 0"),
        (lambda: hazard.kernel_function([np.nan]), "missing"),
        (lambda: hazard.simulate(2.0, 5, follow_up=1), "must be a function"),
        (lambda: hazard.simulate(lambda t: 1 - t, 5, follow_up=2), "not negative"),
        (lambda: hazard.simulate(lambda t: 1 if t < 1 else 2, 5, follow_up=2), "numpy.where"),
        (lambda: hazard.simulate(lambda t: [1, 2], 5, follow_up=2), "one value per time"),
        (lambda: hazard.simulate(np.exp, 10**11, follow_up=1), "at most"),
        (lambda: hazard.simulate(np.exp, 5, follow_up=1, censoring_rate=-1), "zero or more"),
        (lambda: hazard.asymptotics(np.exp, 5, support=(0, 50)), "Nobody"),
        (lambda: hazard.asymptotics(lambda t: t**-0.5, 5, support=(0, 1)), "inf at time 0"),
        (lambda: hazard.simulate(lambda t: 2 * t, 5, follow_up=1e18), "Shorten"),
        (lambda: hazard.simulate(lambda t: 1 / t, 5, follow_up=1), "finite integral"),
        (lambda: hazard.simulate(lambda t: 1e308, 5, follow_up=10), "Shorten"),
        (lambda: hazard.asymptotics(np.exp, 5, support=(0, 1e-300)), "another unit"),
        (lambda: hazard.asymptotics(lambda t: 0, 5, support=(0, 1e300)), "another unit"),
        (lambda: hazard.asymptotics(lambda t: 1e308, 5, support=(0, 1)), "Nobody"),
        (lambda: hazard.asymptotics(np.exp, 5, support=(0, 2), censoring_rate=1e308), "unit"),
        (lambda: hazard.nelson_aalen(TIME, EVENT).plot(at_risk="no"), "True or False"),
        (lambda: hazard.plot_groups({}), "must map"),
        (lambda: hazard.plot_groups({"a": 1}), "results of smooth"),
    ],
)
def test_other_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_vanishing_censoring_rate_censors_nobody():
    trial = hazard.simulate(lambda t: 1, 50, follow_up=100, censoring_rate=1e-320, seed=1)
    assert trial["event"].all()


def test_inputs_are_left_alone():
    time, entry = TIME[::-1].copy(), TIME[::-1] / 9
    hazard.smooth(time, EVENT, entry)
    assert (time == TIME[::-1]).all() and (entry == time / 9).all()


def test_every_result_shows_itself():
    results = [estimator(TIME, EVENT) for estimator in ESTIMATORS]
    for result in [*results, hazard.asymptotics(np.exp, 100, support=(0, 1))]:
        assert len(repr(result).splitlines()) > 3
        assert "<table" in result._repr_html_()
        assert result.plot().lines


@pytest.mark.parametrize("estimator", [hazard.kaplan_meier, hazard.nelson_aalen, hazard.smooth])
def test_groups_share_axes_with_their_bands_and_numbers_at_risk(estimator):
    groups = dict(list(data.load("bmt").groupby("group")))
    ax = hazard.plot_groups({name: estimator(g["t2"], g["d3"]) for name, g in groups.items()})
    ax.figure.canvas.draw()
    assert len(ax.lines) == len(ax.collections) == 3
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["1", "2", "3"]
    for tick in (0, 500, 1000):
        shown = [int(t.get_text()) for t in ax.texts if t.xy[0] == tick and t.get_text().isdigit()]
        assert shown == [(group["t2"] >= tick).sum() for group in groups.values()]
    assert min(text.get_window_extent().y0 for text in ax.texts) >= 0
