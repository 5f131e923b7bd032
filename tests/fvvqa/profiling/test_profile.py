import json
import sys

import av
import cv2
import numpy as np
import pytest

import fvvcore
import fvvqa
from fvvcore import reference as twins
from fvvcore._backend import use_backend
from fvvqa.cli import main
from fvvqa.profiling import metric, peer_benchmarks, serial, stopwatch
from fvvqa.profiling.result import STAGES
from fvvqa.profiling.run import profile
from fvvqa.profiling.twins import Samples, relative_difference
from fvvqa.report.profiling import to_text
from fvvqa.synthesis import demo


@pytest.fixture(autouse=True)
def _one_round(monkeypatch):
    monkeypatch.setattr(stopwatch, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(metric, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(metric, "TWIN_SECONDS", np.inf)
    monkeypatch.setattr(serial, "SECONDS", 0.02)


def test_the_command_profiles_the_demo_scene_as_json(capsys, monkeypatch):
    monkeypatch.setattr(demo, "FRAMES", 2)
    assert main(["profile", "-m", "psnr,depth_psnr", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    keys = ["schema", "version", "cpu_level", "inputs", "metrics", "together", "peers", "missing_peers", "warnings"]
    assert (list(found), found["together"]["metrics"]) == (keys, ["psnr", "depth_psnr"])
    assert (found["schema"], found["cpu_level"], found["inputs"]["depth"]["width"]) == (1, fvvcore.cpu_level(), 640)
    psnr = found["metrics"]["psnr"]
    assert list(psnr) == ["frames", "ms", "libvmaf_ms", "stages_ms", "serial", "kernels", "opencv", "crop"]
    assert tuple(psnr["stages_ms"]) == STAGES
    assert sum(psnr["stages_ms"].values()) == pytest.approx(psnr["ms"] + psnr["stages_ms"]["read"])
    assert (psnr["stages_ms"]["convert"], psnr["opencv"]) == (0, {})
    assert psnr["kernels"]["squared_error"]["calls"] == 3  # Y, Cb and Cr
    assert psnr["kernels"]["squared_error"]["twin"]["difference"] == 0  # integers
    assert found["peers"]["squared_error"]["difference"] < 1e-4


def test_the_profile_of_a_still_has_its_conversions_its_scores_and_its_peers(photo, damaged, monkeypatch):
    monkeypatch.setattr(metric, "CROP", (80, 64))
    threads, hook = cv2.getNumThreads(), sys.getprofile()
    found = profile(reference=photo, distorted=damaged, metrics="ssim,niqsv,nice", options={"ssim": {"k2": 0.1}})
    assert (cv2.getNumThreads(), sys.getprofile()) == (threads, hook)
    ssim, middle = found.metrics["ssim"], np.s_[48:112, 80:160]
    assert ssim["kernels"]["mix_planes"]["calls"] == 2  # neither grey is left from an earlier run
    assert ssim["stages_ms"]["convert"] >= ssim["kernels"]["mix_planes"]["ms"] > 0
    for backend, key in ("native", "native_score"), ("reference", "twin_score"):
        assert ssim["crop"][key] == fvvqa.ssim(photo[middle], damaged[middle], k2=0.1, backend=backend)
    assert {name: about["peer"] for name, about in found.peers.items() if about["difference"] < 1e-4} == {
        "ssim": "scikit-image",
        "niqsv_error": "OpenCV",
        "canny": "OpenCV",
    }
    assert all(word in to_text(found) for word in ("niqsv_error", "scikit-image", "projection", fvvcore.cpu_level()))


def test_peers_that_are_not_installed_are_named(photo, damaged, monkeypatch):
    monkeypatch.setitem(sys.modules, "skimage.metrics", None)
    monkeypatch.setattr(av.filter, "filters_available", set())
    found = profile(reference=photo, distorted=damaged, metrics="ssim,psnr")
    assert (found.missing_peers, found.peers) == (["libvmaf", "FFmpeg", "scikit-image"], {})
    assert found.metrics["ssim"]["libvmaf_ms"] is None
    assert "not installed: libvmaf, FFmpeg, scikit-image." in to_text(found)


def test_identical_pictures_of_odd_size_give_strict_json_and_slow_twins_no_score(photo, monkeypatch):
    monkeypatch.setattr(metric, "TWIN_SECONDS", 0)
    y = photo[:65, :67, 0].astype(np.uint16) << 2
    frame = fvvqa.Frame.from_planes(y, y[::2, ::2], y[::2, ::2], bits=10)
    found = profile(reference=frame, distorted=frame, metrics="psnr")
    assert json.loads(found.to_json())["peers"]["squared_error"]["difference"] is None
    assert "too slow" in to_text(found)


def test_by_default_what_cannot_run_is_left_out_with_a_warning(photo, monkeypatch):
    monkeypatch.setattr("fvvqa.profiling.run.profile_metric", lambda *arguments: {"kernels": {}})
    found = profile(reference=photo[:9, :9], distorted=photo[:9, :9])
    assert {"psnr", "niqsv"} <= found.metrics.keys()
    assert not {"ssim", "em_vqm", "depth_psnr"} & found.metrics.keys()
    assert ["em_vqm" in found.warnings[0], "peers" in found.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"distorted": None}, "with -d"),
        ({"distorted": np.eye(30)}, "sizes differ"),
        ({"metrics": "depth_psnr"}, "needs a depth map"),
        ({"metrics": "em_tem"}, "at least 16 frames, not 1"),
        ({"frames": 0}, "frames must be"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(fvvqa.InputError, match=message):
        profile(**{"reference": np.eye(40), "distorted": np.eye(40)} | arguments)


def test_a_stage_leaves_out_the_stages_inside_it(monkeypatch):
    monkeypatch.setattr(stopwatch, "perf_counter", iter([0, 1, 3, 4, 8, 16]).__next__)
    watch = stopwatch.Stopwatch()
    inner = watch.timed("inner", lambda: None)
    watch.timed("outer", lambda: (inner(), inner()))()
    assert watch.stages == {"inner": 6, "outer": 10}


def test_opencvs_functions_and_methods_are_counted_and_a_kernel_inside_another_is_not(photo):
    watch, search, grey = stopwatch.Stopwatch(), cv2.DISOpticalFlow.create(), photo[:32, :32, 0].copy()
    with use_backend(watch.stand_in), watch.watching_opencv():
        search.calc(cv2.blur(grey, (3, 3)), cv2.blur(np.sort(grey), (3, 3)), None)
        fvvcore.elastic_distance(np.eye(2), np.eye(2))
    assert watch.calls == {"cv2.blur": 2, "cv2.DISOpticalFlow.calc": 1, "elastic_distance": 1}


def test_a_twin_that_is_wrong_shows_even_in_a_kernel_that_works_in_place(photo, monkeypatch):
    cells = fvvcore.cell_histograms(photo[:32, :32, 0], *np.ones((2, 16, 16)))
    with use_backend((samples := Samples()).stand_in):
        fvvcore.describe_step(cells, [[16, 16]], 0, np.zeros((1, 396), np.float32))
    assert samples.compare()["describe_step"].difference < 1e-5
    monkeypatch.setattr(twins.descriptors, "describe_step", lambda **arguments: None)
    assert samples.compare()["describe_step"].difference == 1


def test_a_long_batch_is_compared_in_part(rng):
    with use_backend((samples := Samples()).stand_in):
        fvvcore.elastic_distances(*rng.random((2, 160, 4, 2)), segments=3)
    assert samples.compare()["elastic_distances"].share == 0.1


def test_each_kernel_of_em_tem_is_near_its_twin_on_a_real_call(photo, monkeypatch):
    monkeypatch.setattr(metric, "TWIN_SECONDS", 0)
    clip = [photo[:40, k : k + 40, 0] for k in range(17)]
    found = profile(reference=clip[:-1], distorted=clip[1:], metrics="em_tem").metrics["em_tem"]["kernels"]
    assert {"kept_partners", "path_distances", "structural_distances"} <= found.keys()
    assert max(kernel["twin"]["difference"] for kernel in found.values()) < 0.01


def test_the_difference_is_relative_to_each_outputs_largest_magnitude():
    assert relative_difference((np.uint8([10, 200]), 4.0), (np.uint8([12, 200]), 4.0)) == 0.01
    assert relative_difference((np.uint8([10, 200]), 4.0), (np.uint8([12, 200]), 5.0)) == 0.2
    assert relative_difference(np.zeros(2), np.zeros(2)) == 0
    assert relative_difference(np.array([np.nan, np.inf, 1]), np.array([np.nan, np.inf, 2])) == 0.5
    assert relative_difference(np.array([np.nan, 1]), np.ones(2)) == relative_difference(np.ones(3), np.ones(2)) == 1


def test_the_peers_picture_keeps_the_planes(photo):
    planes = peer_benchmarks.yuv420(fvvqa.Frame.from_planes(*photo[:67, :71].transpose(2, 0, 1)))
    frame = peer_benchmarks.video_frame(planes)
    assert (frame.width, frame.height) == (70, 66)
    assert np.array_equal(frame.to_ndarray().ravel()[-33 * 35 :], photo[:66:2, :70:2, 2].ravel())
