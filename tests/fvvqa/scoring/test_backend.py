import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fvvcore
import fvvqa
from fvvcore import _native, reference
from fvvcore._backend import twin, use_backend
from fvvqa.cli import main
from fvvqa.media.io.writing import write_frames
from fvvqa.metrics import REGISTRY
from fvvqa.neighbours import as_keywords

FEW_POINTS = {"points": 2, "search": 8, "grid": 2, "curve_points": 4}  # these twins loop in Python
OPTIONS = {"em_iqm": FEW_POINTS, "em_vqm": FEW_POINTS}


def pan(picture, frames, side=48):
    return [picture[60 : 60 + side, 80 + k : 80 + k + side] for k in range(frames)]


@pytest.fixture
def forbid_native(monkeypatch):
    def refuse(level, name):
        raise AssertionError(f"the native {name} was called")

    def forbid():
        monkeypatch.setattr(_native, "_load", refuse)
        _native._forget()

    return forbid


def test_each_kernel_is_switched_to_its_own_twin():
    for name in reference.__all__:
        with use_backend(lambda native: lambda: twin(native)):
            assert getattr(fvvcore, name)() is getattr(reference, name)


@pytest.mark.parametrize("name", REGISTRY)
def test_a_metric_scores_alike_on_the_twins_and_calls_nothing_native(name, photo, damaged, forbid_native):
    entry = REGISTRY[name].entry
    frames, side = max(entry.least_frames, 1 + entry.temporal), max(entry.least_side, 40)
    clips = {"distorted": damaged, "reference": photo, "depth": photo[..., 0], "neighbour": photo}
    given = as_keywords({role: pan(clips[role], frames, side) for role in ("distorted", *entry.needs)})
    given |= {"metrics": [name], "options": {name: OPTIONS.get(name, {})}, "threads": 2}
    native = fvvqa.score(**given)
    forbid_native()
    twins = fvvqa.score(**given, backend="reference")
    assert native.scores[name] != 0
    assert twins.scores == pytest.approx(native.scores, rel=1e-3)  # some kernels round a half the other way
    assert (native.settings["backend"], twins.settings["backend"]) == ("native", "reference")
    with pytest.raises(AssertionError, match="was called"):
        fvvqa.score(**given)


def test_a_scorer_and_maps_looked_up_later_keep_to_the_twins(photo, damaged, forbid_native):
    def scored(backend):
        kept = []
        with fvvqa.Scorer(["ssim", "niqsv", "psnr"], threads=2, maps=kept.append, backend=backend) as scorer:
            for a, b in zip(pan(photo, 3), pan(damaged, 3), strict=True):
                scorer.push(reference=a, distorted=b, mask=a[..., 0] > 40)
            return scorer.finish(), np.array([list(maps.values()) for maps in kept])

    native, native_maps = scored("native")
    forbid_native()
    twins, twin_maps = scored("reference")
    assert twins.settings["backend"] == "reference"
    assert twins.scores == pytest.approx(native.scores, rel=1e-4)
    np.testing.assert_allclose(twin_maps, native_maps, atol=1e-3)


def test_two_threads_keep_their_own_backends(photo, damaged):
    meeting = threading.Barrier(2, timeout=60)

    def scored(backend, progress=lambda done, total: meeting.wait()):
        clips = {"reference": pan(photo, 4), "distorted": pan(damaged, 4)}
        return fvvqa.score(**clips, metrics="ssim", threads=2, backend=backend, progress=progress).column("ssim")

    alone = [scored(backend, None) for backend in ("native", "reference")]
    assert all(a != b for a, b in zip(*alone, strict=True))  # single and double precision
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(scored, ["native", "reference"])) == alone


def test_the_backend_ends_with_the_call_even_if_that_fails(photo):
    with pytest.raises(fvvqa.InputError, match="sizes differ"):
        fvvqa.psnr(photo, photo[1:], backend="reference")
    assert fvvcore.ssim_map(photo[..., 0], photo[..., 1], peak=255).dtype == np.float32  # the twin's is float64


def test_the_command_runs_on_the_twins_from_file_to_maps(folder, photo, damaged, forbid_native, capsys):
    for name, picture in ("a.y4m", photo), ("b.y4m", damaged):
        write_frames((fvvqa.Frame.from_planes(each[..., 1]) for each in pan(picture, 3)), name)
    forbid_native()
    command = "score -r a.y4m -d b.y4m -m ssim,niqsv --threads 2 --maps maps --backend reference --json"
    assert main(command.split()) == 0
    assert '"backend": "reference"' in capsys.readouterr().out


def test_an_unknown_backend_is_refused(photo):
    with pytest.raises(fvvqa.InputError, match=r"unknown backend 'numpy'.*native, reference"):
        fvvqa.niqsv(photo, backend="numpy")
    with pytest.raises(fvvqa.InputError, match="unknown backend"):
        fvvqa.Scorer(backend=None)
