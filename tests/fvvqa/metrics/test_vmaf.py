import json
import tempfile
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

import fvvqa
from tests.fvvqa.files import ffmpeg, write, y4m_bytes, yuv_clip
from tests.fvvqa.libvmaf import own_log

A = yuv_clip(0, size=(96, 64))
B = [[plane | 7 for plane in planes] for planes in A]


@pytest.fixture(autouse=True)
def clips(folder):
    write("a.y4m", y4m_bytes(A))
    write("b.y4m", y4m_bytes(B))


def expected(**options):
    return json.loads(own_log("a.y4m", "b.y4m", **options))["pooled_metrics"]["vmaf"]["mean"]


@pytest.mark.parametrize("threads", [1, 3])
def test_the_frames_and_the_score_are_libvmafs(threads):
    own = json.loads(own_log("a.y4m", "b.y4m"))
    result = fvvqa.score(reference="a.y4m", distorted="b.y4m", metrics="vmaf,psnr", threads=threads)
    assert list(result.column("vmaf")) == [frame["metrics"]["vmaf"] for frame in own["frames"]]
    assert (result.scores["vmaf"], result.warnings) == (own["pooled_metrics"]["vmaf"]["mean"], [])


@pytest.mark.parametrize(
    ("ours", "libvmafs"),
    [
        ("vmaf_4k_v0.6.1", "version=vmaf_4k_v0.6.1"),
        ("vmaf_v0.6.1:enable_transform", "version=vmaf_v0.6.1:enable_transform=true"),
        ("version=vmaf_v0.6.1:vif.vif_enhn_gain_limit=1.0", "version=vmaf_v0.6.1:vif.vif_enhn_gain_limit=1.0"),
    ],
)
def test_the_model_is_an_option(ours, libvmafs):
    assert fvvqa.vmaf("a.y4m", "b.y4m", model=ours) == expected(model=libvmafs) != expected()


def test_a_model_file_may_have_any_name():
    support = "svm_type nu_svr\nkernel_type linear\nnr_class 2\ntotal_sv 1\nrho 0\nSV\n50 1:1\n"
    features = ["VMAF_integer_feature_adm2_score"]
    model = {"model_type": "LIBSVMNUSVR", "norm_type": "none", "feature_names": features, "model": support}
    path = Path("it's: a=b.json")
    path.write_text(json.dumps({"model_dict": model}))
    adm = json.loads(own_log("a.y4m", "b.y4m"))["pooled_metrics"]["integer_adm2"]["mean"]
    assert fvvqa.vmaf("a.y4m", "b.y4m", model=path) == pytest.approx(50 * adm, abs=1e-4)


def test_rgb_scores_as_after_ffmpegs_conversion(photo, damaged):
    for name, picture in {"a.png": photo, "b.png": damaged}.items():
        Image.fromarray(picture[:, :224]).save(name)
        ffmpeg(f"-i {name} -pix_fmt yuv444p {name[0]}.y4m")
    assert fvvqa.vmaf("a.png", "b.png") == pytest.approx(expected(), abs=0.1)


@pytest.mark.parametrize(("tags", "shift"), [("Cmono", 0), ("C420p9", 1), ("C420p14", 6)])
def test_formats_that_libvmaf_lacks_score_as_the_same_luma(tags, shift):
    deeper = [[plane.astype(np.uint16) << shift for plane in planes] for planes in B]
    write("c.y4m", y4m_bytes(deeper if shift else [planes[:1] for planes in B], tags))
    assert fvvqa.vmaf("a.y4m", "c.y4m") == pytest.approx(expected(), abs=0.02)


@pytest.mark.parametrize("laid_out", [np.asfortranarray, lambda plane: plane[::-1].copy()[::-1]])
def test_the_layout_in_memory_changes_no_score(laid_out):
    clips = [[fvvqa.Frame.from_planes(*map(laid_out, planes)) for planes in clip] for clip in (A, B)]
    assert fvvqa.vmaf(*clips) == expected()


def test_an_odd_size_scores_as_in_libvmaf():
    for seed, name in enumerate(["a.y4m", "b.y4m"]):
        write(name, y4m_bytes([[plane | seed * 7 for plane in planes] for planes in yuv_clip(0, 2, (401, 65))]))
    assert fvvqa.vmaf("a.y4m", "b.y4m") == expected()


def test_floats_score_as_their_integers(photo, damaged):
    assert fvvqa.vmaf(photo / 255, damaged / 255) == pytest.approx(fvvqa.vmaf(photo, damaged), abs=0.5)


def test_a_narrow_picture_is_warned_of(photo, damaged):
    (warning,) = fvvqa.score(reference=photo[:, :100], distorted=damaged[:, :100], metrics="vmaf").warnings
    assert "depend on the processor" in warning


def test_a_model_that_kills_libvmaf_is_one_error():
    write("c.y4m", y4m_bytes(yuv_clip(count=2, size=(240, 136))))
    with pytest.raises(fvvqa.InputError, match=r"240x136.*vmaf_v1\.0\.16_3d0h"):
        fvvqa.vmaf("c.y4m", "c.y4m", model="vmaf_v1.0.16_3d0h")


def test_without_the_filter_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(av.filter, "filters_available", set())
    with pytest.raises(fvvqa.InputError, match=r"pip install .*av>=18\.1\.1"):
        fvvqa.vmaf("a.y4m", "b.y4m")


@pytest.mark.parametrize("side", [48, 64])
def test_a_run_that_is_given_up_leaves_nothing_behind(photo, folder, monkeypatch, capfd, side):
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    with fvvqa.Scorer(["vmaf"]) as scorer:
        scorer.push(reference=photo[:side], distorted=photo[:side])
        assert list(folder.glob("fvvqa-*"))
    assert not list(folder.glob("fvvqa-*"))
    assert capfd.readouterr() == ("", "")


def test_a_batch_scales_subsamples_and_scores_by_item():
    write("small.y4m", y4m_bytes(yuv_clip(size=(48, 32))))
    Path("set.csv").write_text("reference,distorted,subsample,scale\na.y4m,b.y4m,2,\na.y4m,small.y4m,,Lanczos\n")
    thinned, scaled = fvvqa.score_batch("set.csv", metrics="vmaf", workers=1).each_item()
    assert thinned.scores["vmaf"] == expected(n_subsample="2")
    assert scaled.scores["vmaf"] == fvvqa.vmaf("a.y4m", "small.y4m", scale="lanczos")
