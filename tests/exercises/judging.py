"""Assertions for testing a check, on the lesson's seed and on others, as grading does."""

from course.exercises import registry

SEEDS = (registry.LESSON_SEED, 1, 2)


def assert_passes(identifier, function):
    for seed in SEEDS:
        verdict = registry.find(identifier).assess(function, seed)
        assert verdict.status == "correct", verdict.message


def assert_told(identifier, function, *, saying):
    """It keeps its point, with a remark."""
    for seed in SEEDS:
        verdict = registry.find(identifier).assess(function, seed)
        assert verdict.status == "correct" and saying in verdict.message, verdict.message


def assert_fails(identifier, function, *, saying):
    for seed in SEEDS:
        verdict = registry.find(identifier).assess(function, seed)
        assert verdict.status == "wrong", verdict.message
        assert saying in verdict.message, verdict.message
