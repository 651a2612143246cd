import numpy as np
import pytest

from scada.control.predictive.model import overlaps


def test_overlaps_are_the_shared_lengths_of_intervals():
    noise = np.random.default_rng(1)
    edges = np.cumsum(noise.uniform(0.5, 3, 12))
    first = noise.uniform(-5, 25, (3, 7))
    last, weights = first + noise.uniform(0, 9, (3, 7)), noise.normal(size=(3, 7))
    shared = np.maximum(np.minimum(last[..., None], edges[1:]) - np.maximum(first[..., None], edges[:-1]), 0)
    assert overlaps(first, last, edges, weights) == pytest.approx((weights[..., None] * shared).sum(axis=0), abs=1e-9)
