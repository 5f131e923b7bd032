from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import fvvqa
from tests.fvvqa.files import encode, raw_bytes, write, y4m_bytes, yuv_clip

STILL = "synthesize --view v.png --position 1"


@pytest.fixture(autouse=True)
def inputs(folder, photo):
    """A flat scene with a disparity of 4 pixels, in each kind of depth."""
    Image.fromarray(photo).save("v.png")
    Image.fromarray(np.full(photo.shape[:2], 51, np.uint8)).save("codes.png")
    np.save("z.npy", np.full(photo.shape[:2], 2500.0))
    write("v.y4m", y4m_bytes(yuv_clip(size=(240, 160), count=3)))


@pytest.mark.parametrize(
    "depth",
    [
        "z.npy --camera 200 50",
        "z.npy --depth-kind disparity --disparity-scale 0.0016",
        "codes.png --disparity-range 3 8",
        "codes.png --camera 200 50 --z-range 1250 3333.333333",
    ],
)
def test_each_kind_of_depth_gives_the_same_view(fvvqa_command, photo, depth):
    assert fvvqa_command(STILL, "--holes leave -o new.png --depth", depth).status == 0
    assert_array_equal(np.array(Image.open("new.png")), np.pad(photo[:, 4:], [(0, 0), (0, 4), (0, 0)]))


@pytest.mark.parametrize("output", ["new.y4m", "new_240x160_yuv420p10le.yuv", "new.mkv", "new.mp4"])
def test_a_clip_keeps_its_format_and_its_holes_are_black(fvvqa_command, output):
    clip = yuv_clip(size=(240, 160), count=3, bits=10)
    view = write("v_240x160_yuv420p10le.yuv", raw_bytes(clip))
    flags = "--depth z.npy --camera 200 50 --position 1 --holes leave -o"
    assert fvvqa_command("synthesize --view", view, flags, output).status == 0
    moved = [
        [
            np.pad(p[:, n:], [(0, 0), (0, n)], constant_values=v)
            for p, n, v in zip(f, (4, 2, 2), (64, 512, 512), strict=True)
        ]
        for f in clip
    ]
    result = fvvqa.score(reference=write("e.y4m", y4m_bytes(moved, "C420p10")), distorted=output, metrics="psnr")
    assert min(pooled["min"] for pooled in result.pooled_metrics.values()) > 100


def test_chroma_that_y4m_has_no_name_for_is_written_in_full(fvvqa_command):
    clip = [[y, cb[:80], cr[:80]] for y, cb, cr in yuv_clip(size=(240, 160), count=1, chroma="444")]
    view = encode("v.mkv", clip, "yuv440p")
    assert fvvqa_command("synthesize --view", view, "--depth z.npy --camera 200 50 --position 0 -o new.y4m").status == 0
    assert fvvqa.score(reference=view, distorted="new.y4m").pooled_metrics["psnr_cb"]["min"] > 90


def test_a_clip_can_become_numbered_stills(fvvqa_command):
    assert fvvqa_command("synthesize --view v.y4m --depth z.npy --camera 200 50 -o new%02d.png").status == 0
    assert sorted(file.name for file in Path().glob("new*")) == ["new00.png", "new01.png", "new02.png"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--view v.png --depth codes.png -o new.png", "codes.png: inverse depth needs --camera and --z-range"),
        ("--view v.png --view v.png --depth z.npy -o new.png", "a --depth for each"),
        ("--view v.y4m --depth z.npy --camera 200 50 -o new.png", "one picture only"),
        ("--view cut.y4m --depth z.npy --camera 200 50 -o new.mkv", "cut.y4m: it is cut short"),
        ("--view v.png --depth z.npy --camera 200 50 -o v.png", "would be overwritten"),
        ("--view v.png --depth z.npy --camera 200 50 -o new.gif", "must end in"),
        ("--view v.png --depth z.npy --camera 200 50 -o new_240x160_yuv420p.yuv", "would hold 240x160 yuv444p"),
        ("--view v.png --depth z.npy --camera 200 50 --texture-step -1 -o new.png", "texture_step"),
    ],
)
def test_bad_input_leaves_no_file(fvvqa_command, flags, message):
    write("cut.y4m", Path("v.y4m").read_bytes()[:-9])
    before = set(Path().iterdir())
    status, _, err = fvvqa_command("synthesize", flags)
    assert (status, err.count("\n")) == (2, 1)
    assert message in err
    assert set(Path().iterdir()) == before


def test_shortest_renders_what_a_view_and_its_depth_share(fvvqa_command):
    write("d.y4m", y4m_bytes(yuv_clip(size=(240, 160), count=2)))
    command = "synthesize --view v.y4m --depth d.y4m --disparity-range 3 8 -o new.y4m"
    assert "--shortest" in fvvqa_command(command).err
    assert "wrote 2 frames" in fvvqa_command(command, "--shortest").err
