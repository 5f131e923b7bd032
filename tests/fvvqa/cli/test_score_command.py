import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import av
import numpy as np
import pytest

import fvvcore
from tests.fvvqa.files import encode, psnr, raw_bytes, write, y4m_bytes, yuv_clip

COMMAND = [sys.executable, "-m", "fvvqa"]
A, B = yuv_clip(1, bits=10, chroma="422"), yuv_clip(2, bits=10, chroma="422")
EXPECTED = [psnr(a[0], b[0], 1023) for a, b in zip(A, B, strict=True)]


@pytest.fixture(autouse=True)
def clips(folder):
    write("a.yuv", raw_bytes(A))
    write("b.yuv", raw_bytes(B))
    write("a.y4m", y4m_bytes(A, "C422p10"))
    write("b.y4m", y4m_bytes(B, "C422p10"))


def test_a_person_gets_a_table_that_says_which_way_is_better(fvvqa_command):
    status, out, err = fvvqa_command("score -r a.y4m -d b.y4m")
    assert status == 0
    assert f"psnr {np.mean(EXPECTED):.3f} dB higher is better" in " ".join(out.split())
    assert err.startswith("warning: niqsv_plus")


def test_json_is_alone_on_standard_output_and_equal_to_the_file(fvvqa_command):
    status, out, _ = fvvqa_command("score -r a.y4m -d b.y4m -m psnr -m ssim --set psnr.cap=5 --json -o s.json -o s.CSV")
    assert status == 0
    assert json.loads(out) == json.loads(Path("s.json").read_text())
    assert json.loads(out)["scores"]["psnr"] == 5
    assert Path("s.CSV").read_text().startswith("Frame,psnr_y,psnr_cb,psnr_cr,ssim\n0,5.0,")


@pytest.mark.parametrize(
    "flags",
    [
        "-r a.yuv -d b.yuv --size 48x32 --pix-fmt yuv422p10le --frames 2 --skip-reference 1 --skip-distorted 1",
        "--reference a.yuv --distorted b.yuv -w 48 -h 32 -p 422 -b 10 "
        "--frame_cnt 2 --frame_skip_ref 1 --frame_skip_dist 1",
    ],
)
def test_our_flags_and_vmafs_mean_the_same(fvvqa_command, flags):
    scores = json.loads(fvvqa_command("score -m psnr --json", flags).out)["scores"]
    assert scores == {"psnr": pytest.approx(np.mean(EXPECTED[1:3]))}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-d missing.png", "missing.png: no such file"),
        ("-d cut.y4m", "cut.y4m: it is cut short"),
        ("-d a.yuv", "a.yuv: raw video does not tell its size"),
        ("-d a.yuv -w 48", "both -w and -h"),
        ("-d a.yuv --size big", "WIDTHxHEIGHT"),
        ("-d a.y4m -m butteraugli", "unknown metric 'butteraugli'"),
        ("-d a.y4m --set kc=1", "METRIC.OPTION=VALUE"),
        ("-d a.y4m --threads many", "--threads"),
        ("-d a.y4m --fast", "--fast"),
        ("-r a.y4m", "--distorted"),
        ("-d a.y4m -o s.yaml", "s.yaml: an output's name must end in"),
        ("-d a.y4m -o nowhere/s.json", "no folder nowhere"),
        ("-d a.y4m -o link.json", "would be overwritten"),
        ("-d a.y4m -m niqsv -o full.json", "full.json: no space left"),
        ("-d a.y4m --maps b.y4m", "b.y4m: it is a file"),
        ("-d a.y4m --maps maps -m niqsv_plus", "--maps needs a metric that has a map"),
        ("-d a.y4m --maps maps -o maps/maps.json", "the index of --maps"),
        ("-d missing.png --maps maps", "missing.png: no such file"),
        ("-d a.y4m --raw-maps", "give --maps DIR"),
        ("-d missing.png --require svq", "Quote it from the shell"),
        ("-d missing.png --require svq>=nan", "and a number"),
        ("-d missing.png --require svq.mim>3", "Did you mean min?"),
        ("-d a.y4m --maps maps --require psnr>30", "psnr is not among the metrics"),
        ("-d - -r -", "same pipe"),
        ("-d \x1b[31m.png", r"\x1b[31m.png"),
    ],
)
def test_bad_input_gets_status_2_one_line_and_no_output(fvvqa_command, flags, message):
    write("cut.y4m", Path("a.y4m").read_bytes()[:-9])
    Path("link.json").symlink_to("a.y4m")
    Path("full.json").symlink_to("/dev/full")
    before = set(Path().iterdir())
    status, out, err = fvvqa_command("score -o out.json", flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ")
    assert message in err
    assert set(Path().iterdir()) == before


def test_standard_input_is_read_as_a_stream():
    arguments = [*COMMAND, "score", "-r", "a.y4m", "-d", "-", "--json"]
    done = subprocess.run(arguments, input=Path("b.y4m").read_bytes(), capture_output=True, check=True)
    assert json.loads(done.stdout)["scores"]["psnr"] == pytest.approx(np.mean(EXPECTED))


def test_ctrl_c_gives_status_130_and_no_file():
    arguments = [*COMMAND, "score", "-d", "-", "-o", "s.json"]
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(arguments, preexec_fn=as_in_a_terminal, **pipes) as process:
        process.stdin.write(y4m_bytes(yuv_clip(count=1, size=(640, 480)) * 20))  # more than a pipe holds
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.wait(10), process.stderr.read()) == (130, b"interrupted\n")
    assert not Path("s.json").exists()


def test_a_closed_pipe_gets_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "score", "-d", "a.y4m", "--json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, b"error: standard output: broken pipe.\n")


def test_help_does_not_wait_for_numpy():
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "score", "--help"], capture_output=True)
    assert b"--frame_cnt" in done.stdout
    assert b"numpy" not in done.stderr


def test_metrics_lists_the_registry(fvvqa_command):
    assert "niqsv_plus" in fvvqa_command("metrics").out
    assert "niqsv.kc" in fvvqa_command("metrics niqsv").out
    about = json.loads(fvvqa_command("metrics --json").out)["metrics"]["depth_psnr"]
    assert (about["inputs"], about["options"]["motion"]["default"]) == (["distorted", "reference", "depth"], 5)


def test_a_real_clip_against_its_re_encoded_copy(fvvqa_command, data):
    def decoded(path):
        with av.open(str(path)) as container:
            return [
                [np.frombuffer(p, np.uint8).reshape(p.height, -1)[:, : p.width].copy() for p in frame.planes]
                for frame in container.decode(video=0)
            ]

    original = data / "video/seeking_288p.mp4"
    copy = encode("copy.mp4", decoded(original), codec="libx264", options={"crf": "32", "preset": "veryfast"})
    result = json.loads(fvvqa_command("score -m niqsv,psnr,ssim --json -d", copy, "-r", original).out)
    expected = [psnr(a[0], b[0]) for a, b in zip(decoded(original), decoded(copy), strict=True)]
    assert [frame["metrics"]["psnr_y"] for frame in result["frames"]] == pytest.approx(expected)
    assert result["settings"]["cpu_level"] == fvvcore.cpu_level()


def test_frame_cnt_0_means_all_frames_as_in_vmaf(fvvqa_command):
    counts = (fvvqa_command(f"score -d a.y4m -m niqsv --json --frame_cnt {count}").out for count in (0, 2))
    assert [len(json.loads(out)["frames"]) for out in counts] == [len(A), 2]
    assert fvvqa_command("score -d a.y4m --frames 0").status == 2


def test_a_tag_is_given_for_both_inputs_or_for_one_and_a_warning_is_printed_once(fvvqa_command):
    flags = "--transfer distorted=pq --transfer hlg --color-range full --views"
    _, out, err = fvvqa_command(f"score -r a.y4m -d b.y4m -m psnr --json {flags}")
    result = json.loads(out)
    assert [(read["transfer"], read["colour_range"]) for read in result["inputs"].values()] == [
        ("pq", "full"),
        ("hlg", "full"),
    ]
    assert err.count("--compare-in pq") == 1
