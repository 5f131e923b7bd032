from pathlib import Path

import fvvqa
from fvvqa.synthesis import Scene, demo


def test_a_sweep_goes_from_the_left_camera_to_the_right_and_ends_with_its_report(fvvqa_command, monkeypatch):
    monkeypatch.setattr(demo, "FRAMES", 3)
    status, out, _ = fvvqa_command("demo --sweep -o clips")
    report = Path(out.splitlines()[-1])
    assert (status, report) == (0, Path("clips/report.html").resolve())
    assert all(f"<td>{case.name}.y4m<" in report.read_text() for case in demo.CASES)
    truth = [Scene().view(frame / 2, frame).texture for frame in range(3)]
    assert fvvqa.psnr(truth, "clips/reference.y4m") > 55
    assert fvvqa.psnr(truth, "clips/clean.y4m") > 40
