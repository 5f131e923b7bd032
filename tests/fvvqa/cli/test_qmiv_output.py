"""`fvvqa qmiv` against what QMIV 3.0 itself printed."""

import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest

from fvvqa.cli import main


def binary_mask(videos):
    t, y, x = np.ogrid[:8, :90, :160]
    luma = np.where(((x + 3 * t) // 16 + y // 10) % 3, 255, 0).reshape(8, -1)
    return np.pad(luma, [(0, 0), (0, 80 * 90)]).astype(np.uint8)


def graded_mask(videos):
    t, y, x = np.ogrid[:5, :270, :480]
    return np.where((x // 20 + y // 15 + t) % 4, 1 + (3 * x + 5 * y) % 255, 0).astype(np.uint8)


def out_of_range(videos):
    words = np.fromfile(videos / "dis_480x270_yuv420p10le.yuv", "<u2")
    words[::50021] = 1500
    return words


MADE = {"mask_binary.yuv": binary_mask, "mask_graded.yuv": graded_mask, "bad.yuv": out_of_range}


@pytest.mark.parametrize("number", range(18))
def test_the_output_is_qmivs_character_for_character(data, folder, capfd, number):
    videos = data / "video"
    case = json.loads((videos / "qmiv_cases.json").read_text())[number]
    for clip in videos.glob("*.yuv"):
        Path(clip.name).symlink_to(clip)
    for name, text in case.get("config", {}).items():
        Path(name).write_text(text)
    for name, made in case.get("made_files", {}).items():
        MADE[name](videos).tofile(name)
        assert hashlib.md5(Path(name).read_bytes()).hexdigest() == made["md5"]

    assert main(["qmiv", *case["args"]]) == case["exit_code"]
    lines = capfd.readouterr().out.splitlines()
    assert [line for line in lines if re.match(r"Frame \d|Average", line)] == case["stdout_lines"]
    written = Path("result.txt").read_text() if Path("result.txt").exists() else None
    clock = r"(?m)(?<=^TIME   )\d{4}-\d\d-\d\d  \d\d:\d\d:\d\d$"
    assert (written and re.sub(clock, "YYYY-MM-DD  HH:MM:SS", written)) == case["result_file"]
