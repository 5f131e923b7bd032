import fvvqa
from fvvqa.synthesis import Scene, demo


def test_a_sweep_goes_from_the_left_camera_to_the_right(fvvqa_command, monkeypatch):
    monkeypatch.setattr(demo, "FRAMES", 3)
    assert fvvqa_command("demo --sweep -o clips").status == 0
    truth = [Scene().view(frame / 2, frame).texture for frame in range(3)]
    assert fvvqa.psnr(truth, "clips/reference.y4m") > 55
    assert fvvqa.psnr(truth, "clips/clean.y4m") > 40
