"""A conclusion belongs to the method only if it holds for nearly every seed."""

SEEDS = range(101, 121)  # none of which a lesson shows


def assert_usually(claim):
    """``claim(seed)`` must be true for at least 18 of 20 seeds."""
    failed = [seed for seed in SEEDS if not claim(seed)]
    assert len(failed) <= 2, f"false for seeds {failed}"
