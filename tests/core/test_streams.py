import numpy as np
import pytest
from scipy import stats

from course.core import streams


def first_draws(seed, count=3):
    return [rng.random() for rng in streams.spawn(seed, count)]


def test_a_seed_and_its_generator_agree():
    assert first_draws(1) == first_draws(np.random.default_rng(1)) != first_draws(2)
    assert streams.generator(2**100).random() == np.random.default_rng(2**100).random()


def test_more_streams_leave_the_first_ones_alone():
    assert first_draws(1, 5)[:3] == first_draws(1, 3)


def test_a_generator_advances_and_can_be_rewound():
    rng = np.random.default_rng(1)
    state, first = rng.bit_generator.state, first_draws(rng)
    assert first_draws(rng) != first
    rng.bit_generator.state = state
    assert first_draws(rng) == first


def test_no_seed_is_fresh_and_leaves_global_state_alone():
    before = np.random.get_state()  # noqa: NPY002
    assert first_draws(None) != first_draws(None)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_streams_of_neighbouring_seeds_do_not_overlap():
    draws = [draw for seed in range(50) for draw in first_draws(seed, 20)]
    assert len(set(draws)) == 1000
    assert stats.kstest(draws, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("seed", [-1, 1.5, "1", True, [1], np.random.RandomState(0)])
def test_bad_seeds(seed):
    with pytest.raises(ValueError, match=r"^seed must be"):
        streams.generator(seed)
