import numpy as np
import pytest

from appliance.vitals.papers.jade import jade


def known_sources(rng, samples=3000):
    n = np.arange(samples)
    return np.array([np.sin(n / 4.1), rng.uniform(-1, 1, samples), rng.laplace(size=samples)])


@pytest.mark.parametrize("seed", range(10))
def test_known_sources_are_recovered_from_any_mixture(seed):
    rng = np.random.default_rng(seed)
    truth = known_sources(rng)
    mixtures = rng.normal(size=(3, 3)) @ truth + 100
    mixing, sources = jade(mixtures)
    likeness = np.abs(np.corrcoef(truth, sources)[:3, 3:])
    assert likeness.max(axis=1).min() > 0.995
    assert np.cov(sources, bias=True) == pytest.approx(np.eye(3), abs=1e-6)
    assert mixing @ sources == pytest.approx(mixtures - mixtures.mean(axis=1, keepdims=True))


@pytest.mark.parametrize("count", [1, 2])
def test_three_mixtures_of_fewer_sources_give_that_many(count):
    rng = np.random.default_rng(1)
    truth = known_sources(rng)[:count]
    _, sources = jade(rng.normal(size=(3, count)) @ truth)
    assert len(sources) == count
    assert np.abs(np.corrcoef(truth, sources)[:count, count:]).max(axis=1).min() > 0.995


def test_constant_mixtures_have_no_source():
    assert len(jade(np.ones((3, 100)))[1]) == 0
