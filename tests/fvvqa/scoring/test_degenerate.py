"""Every metric on pictures that give it nothing to work on."""

import json
import re

import numpy as np
import pytest

import fvvqa
from fvvqa.metrics import REGISTRY
from fvvqa.neighbours import as_keywords


def scored(name, reference, distorted):
    """Raises if a value is not finite."""
    entry = REGISTRY[name].entry
    pictures = {"distorted": distorted, "reference": reference, "depth": np.ones(distorted.shape[:2], np.uint8)}
    pictures["neighbour"] = reference
    clips = {role: [pictures[role]] * entry.least_frames for role in ("distorted", *entry.needs)}
    return json.loads(fvvqa.score(**as_keywords(clips), metrics=name, threads=1).to_json())["scores"][name]


@pytest.mark.parametrize("name", REGISTRY)
def test_black_and_white_pictures_score_finitely_and_identical_ones_best(name):
    entry = REGISTRY[name].entry
    black = np.zeros((max(entry.least_side, 40),) * 2 + (3,), np.uint8)
    same, opposite = scored(name, black, black), scored(name, ~black, black)
    assert same >= opposite if entry.higher_is_better else same <= opposite


@pytest.mark.parametrize("name", REGISTRY)
@pytest.mark.parametrize("shape", [(1, 1), (2, 70), (70, 1)])
def test_a_tiny_picture_scores_finitely_or_is_refused_with_the_least_size(rng, name, shape):
    least = REGISTRY[name].entry.least_side
    pictures = rng.integers(0, 256, (2, *shape), np.uint8)
    if min(shape) >= least:
        assert isinstance(scored(name, *pictures), float)
    else:
        with pytest.raises(fvvqa.InputError, match=re.escape(f"{name} needs at least {least}x{least}")):
            scored(name, *pictures)
