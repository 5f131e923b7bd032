import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fvvqa
from tests.fvvqa.files import psnr, raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.libvmaf import own_log

A = yuv_clip(0, size=(96, 64))
B = [[plane | 3 + 4 * (k % 2) for plane in planes] for k, planes in enumerate(A)]
PAIR = "vmaf -r a.y4m -d b.y4m"


@pytest.fixture(autouse=True)
def clips(folder):
    for name, clip in {"a": A, "b": B}.items():
        write(f"{name}.y4m", y4m_bytes(clip))
        write(f"{name}.yuv", raw_bytes(clip))


def timeless(text):
    return re.sub(r'(fps="|"fps": )[^",]+', r"\g<1>0.00", text)


def frames(name="out"):
    return {frame["frameNum"]: frame["metrics"] for frame in json.loads(Path(name).read_text())["frames"]}


def test_the_programs_own_files_are_matched_character_for_character(fvvqa_command, data):
    cases = json.loads((data / "video/vmaf_cases.json").read_text())
    assert len(cases) >= 10
    for case in cases:
        words = [data / "video" / word if word.endswith(".yuv") else word for word in case["args"]]
        assert fvvqa_command("vmaf", *words)[:2] == (case["exit_code"], ""), case["name"]
        assert timeless(Path(words[-1]).read_text()) == case["result_file"], case["name"]


@pytest.mark.parametrize("form", ["xml", "json", "csv", "sub"])
def test_each_format_is_libvmafs_also_where_values_are_infinite_or_tiny(fvvqa_command, form):
    write("b.y4m", y4m_bytes([A[0], *B[1:]]))
    features = "--feature psnr=enable_apsnr=true --feature float_ssim=enable_db=true:enable_lcs=true"
    assert fvvqa_command(PAIR, "-m version=vmaf_v0.6.1neg:name=a&b", features, f"--{form} -o out") == (0, "", "")
    features = "name=psnr:enable_apsnr=true|name=float_ssim:enable_db=true:enable_lcs=true"
    expected = own_log("a.y4m", "b.y4m", form, model="version=vmaf_v0.6.1neg:name=a&b", feature=features)
    assert re.search("inf|null", expected)
    assert timeless(Path("out").read_text()) == timeless(expected)


@pytest.mark.parametrize(("chroma", "bits"), [("444", 8), ("422", 10), ("420", 12), ("444", 16)])
def test_raw_formats_on_two_threads_score_as_in_libvmaf(fvvqa_command, chroma, bits):
    for seed, name in enumerate("ab"):
        clip = yuv_clip(seed, 3, (96, 64), chroma, bits)
        write(f"{name}.bin", raw_bytes(clip))
        write(f"{name}.y4m", y4m_bytes(clip, f"C{chroma}" + f"p{bits}" * (bits > 8)))
    fvvqa_command(f"vmaf -r a.bin -d b.bin -w 96 -h 64 -p {chroma} -b {bits} --feature psnr --threads 2 --json -o out")
    own_log("a.y4m", "b.y4m", feature="name=psnr")
    assert frames() == frames("own.log")


def test_arguments_are_read_as_by_getopt_long(fvvqa_command):
    words = "vmaf stray --ref=a.yuv -db.yuv -w 0x60 -h 0100 --pix 420 -b8 -qn --feat psnr --csv --js --frame 9 -o out"
    status, _, err = fvvqa_command(words, "--frame_cnt 2 -c x --gpumask 1 --zebra")
    assert status == 0
    assert [line.split()[1] for line in err.splitlines()] == ["stray", "--frame", "9", "--zebra"]
    expected = [psnr(a[0], b[0]) for a, b in zip(A[:2], B, strict=False)]
    assert [values["psnr_y"] for values in frames().values()] == pytest.approx(expected, abs=1e-6)


def test_no_prediction_keeps_a_models_features_without_its_score(fvvqa_command):
    fvvqa_command(PAIR, "-n -m version=vmaf_v0.6.1 --json -o out")
    own_log("a.y4m", "b.y4m")
    assert frames() == {k: {n: v for n, v in values.items() if n != "vmaf"} for k, values in frames("own.log").items()}


def test_our_metrics_come_after_libvmafs_and_keep_their_values_under_subsampling(fvvqa_command):
    fvvqa_command(PAIR, "--feature svq=flicker=2 --subsample 2 --json -o out")
    own_log("a.y4m", "b.y4m", n_subsample="2")
    ours = fvvqa.score(reference="a.y4m", distorted="b.y4m", metrics="svq", options={"svq": {"flicker": 2}})
    assert list(frames()) == [0, 2, 4]
    for k, values in frames().items():
        expected = frames("own.log")[k] | ours.frames[k]["metrics"]
        assert list(values) == list(expected)
        assert values == pytest.approx(expected, abs=1e-6)


def test_range_tags_change_no_sample(fvvqa_command):
    own_log("a.y4m", "b.y4m")
    write("b.y4m", y4m_bytes(B, "C420jpeg XCOLORRANGE=FULL"))
    write("a.y4m", y4m_bytes(A, "C420jpeg XCOLORRANGE=LIMITED"))
    assert "compared the samples as stored" in fvvqa_command(PAIR, "--json -o out").err
    assert frames() == frames("own.log")


def test_the_chroma_of_422_y4m_is_filtered_as_by_vmafs_reader(fvvqa_command):
    flat = np.full((64, 32), 100, np.uint8)
    spike = flat.copy()
    spike[:, 16] += 128
    for name, cb in {"a": flat, "b": spike}.items():
        write(f"{name}.y4m", y4m_bytes([[A[0][0][:, :64], cb, flat]], "C422"))
    assert "was filtered" in fvvqa_command(PAIR, "-n --feature psnr=enable_mse=true --json -o out").err
    assert frames()[0]["mse_cb"] == sum(tap**2 for tap in (4, -17, 114, 35, -9, 1)) / 32


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--frame_skip_dist 4 -o out", "b.y4m: it ended before the other input"),
        ("--frame_cnt 9 -o out", "5 of the 9 frames"),
        ("-n --feature psnr=enable_mes=true -o out", "psnr has no option enable_mes"),
        ("-m version=vmaf_v0.6.1:enable_transform=1 -o out", "counts as false"),
        ("--cpumask 255 -o out", "--cpumask was ignored"),
        ("-o nowhere/out", "No result was written"),
        ("-o a.y4m", "would be overwritten"),
        ("", "Give -o FILE"),
    ],
)
def test_what_vmaf_passes_over_in_silence_is_warned_of(fvvqa_command, flags, warning):
    status, out, err = fvvqa_command(PAIR, flags)
    assert (status, out) == (0, "")
    assert warning in err


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("-w 96", 1, "needs all of"),
        ("-b 9", 1, "8, 10, 12, 16"),
        ("--threads 08", 1, "an integer"),
        ("-m vmaf_v0.6.1", 1, "version=NAME"),
        ("--aom_ctc v1.0 -m version=vmaf_v0.6.1", 1, "one name"),
        ("--nflx_ctc v9", 1, "v1.0"),
        ("--feature psnr=enable_mse", 1, "KEY=VALUE"),
        ("-n --feature float_ms_ssim", 1, "96x64"),
        ("-d missing.y4m", 255, "missing.y4m: no such file"),
        ("-d b.yuv", 255, "-w, -h, -p and -b"),
        ("-d deep.y4m", 255, "10-bit"),
        ("-m version=vmaf_b_v0.6.3", 255, "vmaf_b_v0.6.3 is not supported"),
        ("-m version=vmaf_v9", 255, "Its models are vmaf_v0.6.1"),
        ("--feature zebra", 255, "zebra"),
        ("--frame_skip_ref 5", 234, "nothing to score"),
        ("-n --feature cambi", 234, "96x64"),
        ("-n --feature cambi --threads 2", 234, "96x64"),
        ("-r tiny.y4m -d tiny.y4m", 234, "crashed on 16x16"),
    ],
)
def test_a_failure_has_vmafs_exit_code_one_line_and_no_file(fvvqa_command, flags, status, message):
    write("tiny.y4m", y4m_bytes(yuv_clip(size=(16, 16))))
    write("deep.y4m", y4m_bytes(yuv_clip(size=(96, 64), bits=10), "C420p10"))
    outcome = fvvqa_command(PAIR, flags, "-o out")
    assert (outcome.status, outcome.err.count("\n")) == (status, 1)
    assert message in outcome.err
    assert not Path("out").exists()


def test_the_version_is_libvmafs(fvvqa_command):
    assert fvvqa_command("vmaf -v") == (0, "", json.loads(own_log("a.y4m", "b.y4m"))["version"] + "\n")


def test_a_link_named_vmaf_acts_as_vmaf_and_shows_the_score_on_a_terminal():
    write("fvvqa", b"import sys; from fvvqa.cli import main; sys.exit(main())")
    Path("vmaf").symlink_to("fvvqa")
    ours, its = os.openpty()
    subprocess.run([sys.executable, *PAIR.split(), "-q"], stderr=its, check=True)
    shown = os.read(ours, 4096).decode()
    os.close(ours), os.close(its)
    mean = json.loads(own_log("a.y4m", "b.y4m"))["pooled_metrics"]["vmaf"]["mean"]
    assert shown.strip() == f"vmaf_v0.6.1: {mean:f}"
