import json
from pathlib import Path

import numpy as np
import pytest

from tests.fvvqa.files import psnr, write, y4m_bytes

COMMAND = "score -r a.y4m -d b.y4m -m psnr"
ERRORS = 1, 51, 5  # 48.13, 13.98 and 34.15 dB, whose mean is 32.09


@pytest.fixture(autouse=True)
def clips(folder):
    write("a.y4m", y4m_bytes([[np.full((16, 16), 100, np.uint8)]] * 3, "Cmono"))
    write("b.y4m", y4m_bytes([[np.full((16, 16), 100 + error, np.uint8)] for error in ERRORS], "Cmono"))


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("--require psnr>=32", 0),
        ("--require psnr>=32.1", 3),
        ("--require PSNR<3.21e1", 0),
        ("--require psnr_y>32.1", 3),
        ("--require psnr.min>13.9 --require psnr_y.max<48.2", 0),
        ("--require psnr.min>14 --require psnr_y.max<48.2", 3),
        ("--require psnr.harmonic_mean>25", 3),
        ("--set psnr.cap=10 --require psnr>=10 --require psnr<=10", 0),
        ("--set psnr.cap=10 --require psnr>10", 3),
        ("--set psnr.cap=10 --require psnr<10", 3),
    ],
)
def test_the_status_is_3_unless_every_bound_holds(fvvqa_command, flags, status):
    assert fvvqa_command(COMMAND, flags).status == status


def test_a_failure_names_its_frame_and_still_writes_everything(fvvqa_command):
    status, out, err = fvvqa_command(
        COMMAND, "--json -o s.json -o s.html --maps maps --require", Path("psnr.min >= 20")
    )
    assert (status, err) == (3, f"not met: psnr.min>=20 (psnr.min is {psnr(0, 51):.3f}, at frame 1; luma)\n")
    assert json.loads(out) == json.loads(Path("s.json").read_text())
    assert "Not met" in Path("s.html").read_text()
    assert json.loads(Path("maps/maps.json").read_text())["frames"] == 3


def test_a_near_miss_is_not_rounded_into_a_pass(fvvqa_command):
    assert "(psnr is 9.9999999; luma)" in fvvqa_command(COMMAND, "--set psnr.cap=9.9999999 --require psnr>=10").err


def test_a_misspelt_name_stops_the_run_at_its_first_frame(fvvqa_command):
    write("b.y4m", Path("b.y4m").read_bytes()[:-1])
    status, _, err = fvvqa_command(COMMAND, "--frames 3 --threads 1 --require pnsr>3")
    assert status == 2
    assert "unknown value 'pnsr'. Did you mean psnr?" in err
