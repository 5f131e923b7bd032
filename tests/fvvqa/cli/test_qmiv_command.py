"""`fvvqa qmiv`: its flags, config files and inputs, and the points at which QMIV is silently wrong."""

import re
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import fvvqa

PAIR = "qmiv -i0 a.yuv -i1 b.yuv -ps 48x32"
FRAME = 48 * 32 * 3 // 2


@pytest.fixture(autouse=True)
def clips(folder, rng):
    """In frame t, all of b's samples are t + 1 above a's."""
    samples = rng.integers(0, 200, (4, FRAME), np.uint8)
    samples.tofile("a.yuv")
    (samples + np.arange(1, 5, dtype=np.uint8)[:, None]).tofile("b.yuv")


def averages(outcome, name):
    assert outcome.status == 0, outcome.err
    lines = re.findall(rf"(?m)^Average +{name}\b.*", outcome.out)
    return [float(cell) for cell in re.findall(r"\d+\.\d+", " ".join(lines))]


def test_each_run_appends_a_block_and_ends_its_log(fvvqa_command):
    for _ in range(2):
        outcome = fvvqa_command(PAIR, "-ml mse -nf 2 -r results.txt")
    lines = Path("results.txt").read_text().splitlines()
    assert [line.split()[0] for line in lines] == ["FILE0", "FILE1", "TIME", "MSE", "MSE"] * 2
    assert "\nDetectedFrames0  = 4\nDetectedFrames1  = 4\nFramesToProcess  = 2\n" in outcome.out
    end = r"\n\nTotalProcessingTime  = \d+\.\d{3} s\nTotalApplicationTime = \d+\.\d{3} s\nEND-OF-LOG\n$"
    assert re.search(end, outcome.out)
    assert (averages(outcome, "MSE"), outcome.err) == ([2.5] * 4, "")


def test_a_link_named_qmiv_acts_as_that_program(folder):
    Path("script.py").write_text("import sys, fvvqa.cli\nsys.exit(fvvqa.cli.main())")
    Path("QMIV").symlink_to("script.py")
    words = [sys.executable, "./QMIV", *PAIR.split()[1:], "-ml", "MSE", "-nf", "1", "-v", "0"]
    out = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert "MSE-YCbCr       1.000000" in out
    assert "DetectedFrames" not in out


def test_our_own_metrics_follow_qmivs_in_its_format(fvvqa_command):
    outcome = fvvqa_command(PAIR, "-ml svq,MPPSNR,PSNR -v 2 -r results.txt")
    scores = fvvqa.score(reference="a.yuv", distorted="b.yuv", size="48x32", metrics="svq,mp_psnr").scores
    assert Path("results.txt").read_text().splitlines()[-2:] == [
        f"SVQ{'':16}{scores['svq']:10.6f}{'':23}",
        f"MPPSNR{'':13}{scores['mp_psnr']:10.6f} dB{'':20}",
    ]
    assert len(re.findall(r"(?m)^Frame 0000000\d      SVQ {11} +\d\.\d{4} {19}$", outcome.out)) == 4


def test_level_4_gives_the_colour_offsets_and_both_directions(fvvqa_command):
    out = fvvqa_command(PAIR, "-ml IVPSNR -v 4").out
    assert re.findall(r"GCD-R2T (.*)", out) == ["1 1 1 0", "2 2 2 0", "3 3 3 0", "3 3 3 0"]
    perfect = f"{10 * np.log10(255**2 * 48 * 32):.4f}"
    assert f"Frame 00000000   IVPSNR{'':12}{perfect}{'':19}    R2T {perfect}  T2R {perfect}\n" in out


@pytest.mark.parametrize(
    ("config", "flags", "mse", "warning"),
    [
        ("NumberOfFrames = 1", "-nf 2 -c q.cfg", 1, ""),
        ("NumberOfFrames = 1", "--config q.cfg --NumberOfFrames 2", 2.5, ""),
        ("\ufeffNumberOfFrames : '1' # one\r\n\r\n; PictureWidth = 1\r\n", "-c q.cfg", 1, ""),
        ("PictureWidth = 24\nBitDepth = 10", "-pf yuv420p -c q.cfg -ilp 1 --DispatchForce X", 7.5, ""),
        ("numberofframes = 1", "-c q.cfg", 7.5, "line 1 is ignored"),
        ("VerboseLevel = 1\n  NumberOfFrames = 1", "-c q.cfg", 7.5, "taken to continue"),
        ("[run]\nNumberOfFrames = 1", "-c q.cfg", 7.5, "in a section"),
        ("=====\nNumberOfFrames = 1", "-c q.cfg", 7.5, "all after it are ignored"),
        ("InputFile1 = C:a.yuv", "-c q.cfg", 7.5, "without quotes"),
        ("InputFile1 = a.yuv, b.yuv", "-c q.cfg", 0, "only 'a.yuv' is used"),
        ("Equirectangular = true", "-c q.cfg", 7.5, "is read as 0"),
        ("Equirectangular", "-c q.cfg", 7.5, "keeps its default"),
        ("", "-nf 2.7", 2.5, "is read as 2"),
        ("", "-nf 0", 7.5, ""),
        ("", "-nf 9 -s0 2 -s1 2", 12.5, "ends after 2 frames of the 9 asked for"),
        ("", "-cwa 1:1:1", 7.5, "three fields"),
        ("", "-cwa 1:1:1:2", 4.5, "fourth field"),
        ("", "-r missing/results.txt", 7.5, "were not written"),
    ],
)
def test_flags_and_config_files_are_read_as_qmiv_reads_them(fvvqa_command, config, flags, mse, warning):
    Path("q.cfg").write_bytes(config.encode())
    outcome = fvvqa_command(PAIR, "-ml MSE", flags)
    assert averages(outcome, "MSE")[-1] == mse
    assert warning in outcome.err
    assert bool(outcome.err) == bool(warning)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--DispatchForceMFL X", "no flag"),
        ("--BitDepth=8", "no flag"),
        ("-h", "no flag"),
        ("-nf", "needs a value"),
        ("-c missing.cfg", "no such file"),
        ("-i1 missing.yuv", "no such file"),
        ("-ml PSNR,PVAR", "no metric"),
        ("-pf gray", "PictureFormat"),
        ("-bd 16", "8 to 14"),
        ("-ff png", "one of RAW"),
        ("-s1 4", "none from frame 4 on"),
        ("-sr 17", "1 to 16"),
        ("-cws 4:1", "four fields"),
        ("-unc a:b:c:d", "four numbers"),
        ("-sss 9", "1 to 8"),
        ("-ssm RegularAveraged -ssw 8", "must be 11"),
        ("-ssm BlockGaussianInt -ssw 32", "8 or 16"),
        ("-csi YCbCr_BT709", "does not convert"),
        ("-csi YCbCr_BT709 -csm YCbCr_BT601", "does not convert"),
        ("-im a.yuv", "IVSSIM cannot take a mask"),
        ("-im a.yuv -ml PSNR -cfm 444", "the mask has 2 frames"),
        ("-r a.yuv", "is the input"),
    ],
)
def test_an_error_goes_to_both_streams_with_status_1_and_no_result(fvvqa_command, flags, message):
    outcome = fvvqa_command(PAIR, "-r results.txt", flags)
    assert outcome.status == 1
    assert message in outcome.out
    assert message in outcome.err
    assert not Path("results.txt").exists()


def test_a_file_cut_short_is_scored_in_whole_frames_with_a_warning(fvvqa_command):
    Path("b.yuv").write_bytes(Path("b.yuv").read_bytes()[: 2 * FRAME + 7])
    outcome = fvvqa_command(PAIR, "-ml MSE")
    assert averages(outcome, "MSE")[0] == 2.5
    assert "last 7 bytes" in outcome.err
    assert "2 frames of the other input's 4" in outcome.err


@pytest.mark.parametrize("name", ["v_96x16.yuv", "v_yuv420p10le.yuv", "v_cf444_.yuv", "out_10bps/v.yuv"])
def test_a_name_that_contradicts_the_flags_warns_or_stops(fvvqa_command, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path("b.yuv").rename(name)
    warned, stopped, skipped = (fvvqa_command(PAIR, "-i1", name, "-nma", how) for how in ("WARN", "stop", "SKIP"))
    assert [each.status for each in (warned, stopped, skipped)] == [0, 1, 0]
    assert ["PARAMETERS WARNING" in each.out for each in (warned, stopped, skipped)] == [True, True, False]


@pytest.mark.parametrize(("action", "error"), [("WARN", 2000), ("SKIP", 2000), ("CNCL", 1023)])
def test_a_sample_out_of_range_is_scored_or_clipped_as_asked(fvvqa_command, action, error):
    samples = np.zeros((2, FRAME), "<u2")
    samples[1, 48 * 32 + 25] = 2000
    samples.tofile("a.yuv")
    outcome = fvvqa_command(PAIR, "-i1 a.yuv -s1 1 -nf 1 -bd 10 -ml All -ipa", action)
    assert averages(outcome, "MSE")[1] == pytest.approx(error**2 / (24 * 16), abs=1e-6)
    assert ("FILE BROKEN a.yuv (CMP=1)\nDETECTED out-of-range value (y=2, x=2," in outcome.out) == (action != "SKIP")


def test_without_chroma_its_planes_score_as_identical(fvvqa_command):
    outcome = fvvqa_command(PAIR, "-cf 400 -nf 1 -ml MSE,MSSSIM -v 2")
    assert averages(outcome, "MSE")[:3] == [1, 0, 0]
    assert averages(outcome, "MSSSIM")[1:3] == [1, 1]
    assert "0.0000  ExactU ExactV\n" in outcome.out


@pytest.mark.parametrize(
    ("spaces", "errors"),
    [("BGR RGB", [9, 4, 1]), ("GBR RGB", [9, 1, 4]), ("GBR GBR", [1, 4, 9]), ("RGB BGR", [1, 4, 9])],
)
def test_planes_are_reordered_only_towards_rgb(fvvqa_command, spaces, errors):
    np.repeat(np.array([0, 0, 0, 1, 2, 3], np.uint8), 48 * 32).tofile("a.yuv")
    outcome = fvvqa_command(PAIR, "-i1 a.yuv -s1 1 -nf 1 -cf 444 -ml MSE -csi {} -csm {}".format(*spaces.split()))
    assert averages(outcome, "MSE R:G:B") == errors
    assert ("no effect" in outcome.err) == (spaces == "RGB BGR")


def test_a_deeper_mask_shifts_psnr_as_in_qmiv_with_a_warning(fvvqa_command):
    np.full(48 * 32, 1023, "<u2").tofile("mask.yuv")
    outcome = fvvqa_command(PAIR, "-nf 1 -ml PSNR,WSPSNR -im mask.yuv -bdm 10 -cfm 400 -erp")
    assert averages(outcome, "PSNR") == pytest.approx([20 * np.log10(1023)] * 4, abs=1e-6)
    assert averages(outcome, "WSPSNR") == pytest.approx([20 * np.log10(255)] * 4, abs=1e-6)
    assert outcome.err.count("is off by +12.07 dB") == 1


def test_ms_ssim_of_a_picture_under_32_pixels_is_1_with_a_warning(fvvqa_command):
    outcome = fvvqa_command(PAIR, "-ps 96x16 -ml All")
    assert averages(outcome, "MSSSIM") + averages(outcome, "IVMSSSIM") == [1] * 5
    assert "MSSSIM is given as 1" in outcome.err


@pytest.mark.parametrize("suffix", ["png", "bmp"])
def test_a_sequence_numbered_from_0_loses_its_first_picture_with_a_warning(fvvqa_command, suffix):
    for number in (0, 1, 2, 4):
        cv2.imwrite(f"a{number:02}.{suffix}", np.zeros((32, 48), np.uint8))
        cv2.imwrite(f"b{number:02}.{suffix}", np.full((32, 48, 3), (0, 1, number), np.uint8))
    flags = f"-ff {suffix.upper()} -i0 a{{:02d}}.{suffix} -i1 b{{:02d}}.{suffix} -ml MSE"
    outcome = fvvqa_command(PAIR, flags)
    assert averages(outcome, "MSE R:G:B") == [2.5, 1, 0]
    assert f"b00.{suffix} is left out" in outcome.err
    assert f"b03.{suffix} is missing" in outcome.err
    assert averages(fvvqa_command(PAIR, flags, f"-i1 b04.{suffix}"), "MSE R:G:B") == [16, 1, 0]
    assert "is 48x32, not 32x48" in fvvqa_command(PAIR, flags, "-ps 32x48").err


def test_an_offset_in_time_is_mended_with_qmivs_own_flags(fvvqa_command, photo):
    frames = [np.roll(photo[:96, :128, 1], 3 * t, axis=1) for t in range(24)]
    np.array(frames).tofile("a.yuv")
    outcome = fvvqa_command(PAIR, "-i1 a.yuv -ps 128x96 -cf 400 -s0 1 -s1 3 -nf 20 -ml PSNR")
    assert "try -s0 3." in outcome.err
