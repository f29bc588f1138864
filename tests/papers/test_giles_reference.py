"""The kernels' samples against those of a plain NumPy implementation of Giles's paper."""

from functools import cache

import numpy as np
import pytest
from giles_in_numpy import payoffs
from scipy.stats import ks_2samp

import mlmcx as mx
from stated import build, read

SEED = 1
PAPER = read("giles")
MARKET = PAPER["models"]["gbm"]
COUNT = 100_000

pytestmark = [pytest.mark.parametrize("level", [0, 1, 4]), pytest.mark.parametrize("name", PAPER["contracts"])]


@cache
def corrections(name, level):
    """From the kernels, and from NumPy."""
    terms = PAPER["contracts"][name]
    compiled = mx.Sampler(build(MARKET), build(terms)).sample(level, COUNT, seed=SEED)
    plain = payoffs(name, MARKET, terms, level, COUNT, np.random.default_rng(SEED))
    # Rounded, so that values which are equal but for rounding count as ties.
    return [np.round(fine - coarse, 10) for fine, coarse in (compiled, plain)]


def assert_same_mean(first, second):
    assert abs(first.mean() - second.mean()) <= 4.5 * np.sqrt((first.var() + second.var()) / COUNT) + 1e-20


def test_means_agree(name, level):
    assert_same_mean(*corrections(name, level))


def test_variances_agree(name, level):
    assert_same_mean(*((values - values.mean()) ** 2 for values in corrections(name, level)))


def test_distributions_agree(name, level):
    """Much sharper than the variances where a few paths carry those, as with the barrier."""
    assert ks_2samp(*corrections(name, level)).pvalue > 1e-5
