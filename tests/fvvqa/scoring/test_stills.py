"""A metric's function on arrays, which takes a shorter way than `score`."""

import tracemalloc
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.media.arrays import to_frame
from fvvqa.media.pairing.fit import Fit, surely_fit
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.standard.ssim import Ssim
from fvvqa.scoring import stills
from fvvqa.scoring.functions import function_named

OPTIONS = {
    "psnr": [{}, {}, {"cap": 20}, {"weights": "4:1:1"}, {"cap": True}, {"conversion": "bt709"}],
    "mse": [{}, {}, {"planes": "rgb"}],
    "psnr_rgb": [{}],
    "ssim": [{}, {"k2": 0.1}],
    "ssim_rgb": [{}, {"border": "zero"}],
}
LAYOUTS = [
    np.copy,
    np.asfortranarray,
    lambda a: np.pad(a, [(2, 3), (5, 1), (0, 0)][: a.ndim])[2:-3, 5:-1],
    lambda a: np.moveaxis(np.atleast_3d(a), 2, 0).copy(),
    lambda a: np.moveaxis(np.atleast_3d(a), 2, 0).copy()[None],
    lambda a: a[..., ::-1].copy()[..., ::-1],
]
FAULTS = [
    lambda a, _: a**2.2,
    lambda a, _: a[..., ::-1],
    lambda a, _: a * 1.2 - 0.1,
    lambda a, _: a * 2 - 1,
    lambda a, _: a * 255,
    lambda a, _: a / 255,
    lambda a, _: a[1:],
    lambda a, _: np.atleast_3d(a)[..., [0] * 4],
    lambda a, rng: np.where(rng.random(a.shape) < 0.01, rng.choice([np.nan, np.inf, -np.inf, 1.05, 1.3, 9, -0.05]), a),
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def stored(rng, picture, data_range):
    """In a type, on whole levels or not, and in a layout."""
    dtype = np.dtype(pick(rng, ["u1", "f2", "f4", "f4", "f8", ">f4", *["u2", "u2", "i4"] * bool(data_range)]))
    white = 255 if dtype == np.uint8 else data_range or 1
    with np.errstate(all="ignore"):
        values = np.rint(picture * 255) / 255 * white if rng.random() < 0.5 else picture * white
        return pick(rng, LAYOUTS)((values if dtype.kind == "f" else np.rint(values)).astype(dtype))


def outcome(caplog, function, *arguments, **keywords):
    caplog.clear()
    try:
        return function(*arguments, **keywords), caplog.messages
    except InputError as error:
        return str(error), caplog.messages


def by_score(name, reference, distorted, options, **settings):
    return fvvqa.score(reference=reference, distorted=distorted, metrics=name, options={name: options}, **settings)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_function_gives_the_score_the_warnings_and_the_refusals_of_score(photo, rng, caplog, monkeypatch, name):
    seen, by_run = Counter(), stills.Stills._by_run
    monkeypatch.setattr(stills.Stills, "_by_run", lambda *given: seen.update(["run"]) or by_run(*given))
    for _ in range(rounds := 120):
        (top, left), height, width = rng.integers(0, 90, 2), pick(rng, [3, 11, 16, 40, 64]), pick(rng, [11, 33, 64])
        truth = photo[top : top + height, left : left + width, pick(rng, [slice(None), 1])] / 255
        pictures = [truth, np.clip(truth + rng.normal(0, pick(rng, [0, 0.01, 0.1]), truth.shape), 0, 1)]
        for side in np.flatnonzero(rng.random(2) < 0.2):
            pictures[side] = pick(rng, FAULTS)(pictures[side], rng)
        data_range, options = pick(rng, [None, None, None, 1023, 255, 100]), pick(rng, OPTIONS[name])
        a, b = (stored(rng, picture, data_range) for picture in pictures)
        if a.ndim == b.ndim == 4:
            a, b = (np.concatenate([each, each[:, :, ::-1]]) for each in (a, b))
        found = outcome(caplog, getattr(fvvqa, name), a, b, data_range=data_range, **options)
        result, warnings = outcome(caplog, by_score, name, a, b, options, data_range=data_range, threads=1)
        assert found == (result if isinstance(result, str) else result.scores[name], warnings)
        seen.update(["refusal" if isinstance(result, str) else "warning" if warnings else "score"])
    assert min(seen["refusal"], seen["warning"], seen["score"], rounds - seen["run"]) > 0


def test_frames_that_surely_fit_raise_no_doubt(photo, rng):
    seen = Counter()
    for top, left in rng.integers(0, 130, (400, 2)):
        a = (photo[top : top + 24, left : left + 24] / 255) ** rng.uniform(0.2, 3)
        other = pick(rng, [a**2.2, a ** (1 / 2.2), a[..., ::-1]])
        b = a + rng.uniform(0.4, 1.2) * (other - a) + rng.normal(0, 0.01, a.shape)
        frames = to_frame(a, 1), to_frame(b, 1)
        fit = Fit(*(frame.settled() for frame in frames))
        seen[surely_fit(*frames), fit.seemingly_linear() is not None or fit.swap_that_helps() is not None] += 1
    assert seen[True, True] == 0
    assert min(seen[True, False], seen[False, True]) > 40


def test_the_same_settings_are_planned_once_and_warned_of_each_time(photo, caplog, monkeypatch):
    plans, plan = [], stills.Plan
    monkeypatch.setattr(stills, "Plan", lambda *given: plans.append(given) or plan(*given))
    scores = {fvvqa.psnr(photo, photo / 200, cap=77.25) for _ in range(3)}
    assert len(scores) == len(plans) == 1
    assert caplog.messages == ["distorted: values well outside 0..1 were clipped."] * 3


def test_no_plan_goes_stale(photo, damaged):
    assert fvvqa.psnr(photo, damaged, cap=1) == 1
    with pytest.raises(InputError, match="cap"):
        fvvqa.psnr(photo, damaged, cap=True)
    cap = np.array(2.0)
    assert fvvqa.psnr(photo, damaged, cap=cap) == 2
    cap += 1
    assert fvvqa.psnr(photo, damaged, cap=cap) == 3


def test_a_subclass_does_not_take_its_parents_shortcut(photo, damaged, monkeypatch):
    class Dssim(Ssim):
        entry = replace(Ssim.entry, name="dssim")

        def measure(self, context):
            return {"dssim": (1 - super().measure(context)["ssim"]) / 2}

    monkeypatch.setitem(REGISTRY, "dssim", Dssim)
    assert function_named("dssim")(photo, damaged) == (1 - fvvqa.ssim(photo, damaged)) / 2


def test_threads_share_a_plan(photo, damaged):
    pairs = [(photo[k:], damaged[k:] / (255 + k % 2)) for k in range(24)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda pair: fvvqa.ssim(*pair), pairs)) == [fvvqa.ssim(*pair) for pair in pairs]


def test_large_pictures_and_stacks_score_alike_on_any_number_of_threads(rng):
    a, b = rng.random((2, 3, 3, 300, 300), np.float32)
    for pair in (a, b), (a[0], b[0]):
        assert fvvqa.ssim_rgb(*pair, threads=3) == by_score("ssim_rgb", *pair, {}, threads=1).scores["ssim_rgb"]


@pytest.mark.parametrize("white", [255, 256])
def test_psnr_rgb_makes_no_copy_of_floats(photo, damaged, white):
    a, b = (np.float32(picture / white).transpose(2, 0, 1).copy()[None] for picture in (photo, damaged))
    assert fvvqa.psnr_rgb(a, b) == pytest.approx(-10 * np.log10(np.mean((a - b) ** 2)), abs=1e-4)
    tracemalloc.start()
    fvvqa.psnr_rgb(a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 50
