"""Answers from other software, in reference.json.

``nelson_aalen`` is from R's survival 3.5-3 (``survfit``, ctype 1 and 2); ``muhaz`` and
``muhaz_local`` from muhaz 1.2.6.4, with events first within ties; ``lifelines`` from lifelines
0.30.0. ``fixed`` holds direct sums on which two separate programs agreed, and ``prototype`` the
bandwidth rules from a separately written program. Errors are relative to the largest value.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from course import data, hazard
from course.hazard._bandwidths import cross_validate
from course.hazard._local import choose_locally
from course.hazard._setting import read_setting

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))
TIES = ("pooled", "sequential")


@pytest.fixture(params=REFERENCE)
def case(request):
    if request.param == "melanoma":
        table = data.load("melanoma")
        return (table["time"], table["status"] == 1), REFERENCE[request.param]
    table = data.load("bmt").query("group == 1")
    return (table["t2"], table["d3"]), REFERENCE[request.param]


def assert_close(got, expected, tolerance):
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def smoother(sample, ties="pooled"):
    return read_setting(
        *sample, None, kernel="epanechnikov", boundary="both", support=None, ties=ties
    )


@pytest.mark.parametrize("ties", TIES)
def test_nelson_aalen_is_survfit(case, ties):
    sample, known = case
    fit, expected = hazard.nelson_aalen(*sample, ties=ties), known["nelson_aalen"][ties]
    assert fit.time.tolist() == expected["time"]
    assert fit.at_risk.tolist() == expected["n_risk"]
    assert fit.events.tolist() == expected["n_event"]
    assert_close(fit.cumulative_hazard, expected["cumhaz"], 1e-12)
    assert_close(fit.variance, expected["variance"], 1e-12)


@pytest.mark.parametrize("ties", TIES)
def test_every_kernel_and_boundary_at_a_fixed_bandwidth(case, ties):
    sample, fixed = case[0], case[1]["fixed"]
    shared = {"bandwidth": fixed["bandwidth"], "grid": fixed["grid"], "ties": ties}
    for known in fixed["cases"]:
        shape = {"kernel": known["kernel"], "boundary": known["boundary"]}
        fit = hazard.smooth(*sample, support=(fixed["L"], fixed["R"]), **shape, **shared)
        assert_close(fit.unclipped, known[ties]["hazard"], 1e-9)
        assert_close(fit.variance, known[ties]["variance"], 1e-9)
        if ties == "sequential":
            assert_close(fit.hazard, known["muhaz"], 1e-12)


@pytest.mark.parametrize("ties", TIES)
def test_without_boundary_kernels_it_is_lifelines(case, ties):
    sample, known = case[0], case[1]["lifelines"]
    options = {"bandwidth": known["bandwidth"], "grid": known["time"], "ties": ties}
    assert_close(hazard.smooth(*sample, boundary="none", **options).hazard, known[ties], 1e-10)


def test_with_the_local_bandwidths_of_muhaz_it_is_muhaz(case):
    sample, known = case[0], case[1]["muhaz_local"]
    # Some of these exceed half the support, which smooth refuses.
    engine = smoother(sample, "sequential")
    assert engine.support.right == known["max_time"]
    estimate = engine.estimate(np.array(known["grid"], float), np.array(known["bw_smoothed"]))
    assert_close(np.maximum(estimate, 0), known["hazard"], 1e-12)


@pytest.mark.parametrize(("weighted", "key"), [(False, "cv"), (True, "weighted_cv")])
def test_cross_validation(case, weighted, key):
    sample, known = case[0], case[1]["prototype"]
    scores = hazard.cross_validation(*sample, weighted=weighted)
    assert_close(scores.candidates, known["candidates"], 1e-12)
    assert_close(scores.scores, known[f"{key}_score"], 1e-6)
    assert scores.bandwidth == pytest.approx(known[f"{key}_bandwidth"])
    assert scores.at_edge == (known[f"{key}_bandwidth"] == known["candidates"][-1])


def test_plug_in_and_bias_correction(case):
    sample, known = case[0], case[1]["prototype"]
    fit = hazard.smooth(*sample, bandwidth="plugin", bias_correction=True, grid=known["grid"])
    assert fit.support == (known["L"], known["R"])
    assert hazard.curvature(*sample).bandwidth == pytest.approx(known["curvature_pilot"])
    assert fit.bandwidth == pytest.approx(known["plugin_bandwidth"])
    assert_close(fit.unclipped, known["corrected_hazard"], 1e-6)
    assert_close(fit.variance, known["corrected_variance"], 1e-6)


def test_the_default(case):
    sample, known = case[0], case[1]["prototype"]
    engine = smoother(sample)
    raw = choose_locally(engine, cross_validate(engine), "kernel").chosen
    assert_close(raw, known["default_raw_bandwidths"], 1e-9)
    fit = hazard.smooth(*sample, grid=known["grid"])
    assert_close(fit.bandwidth, known["default_bandwidths"], 1e-6)
    assert_close(fit.unclipped, known["default_hazard"], 1e-6)
    assert_close(fit.variance, known["default_variance"], 1e-6)
