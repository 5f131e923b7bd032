import html
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

import fvvqa
from fvvqa.report.maps.folder import MapFolder
from tests.fvvqa.files import write, y4m_bytes, yuv_clip

A, B = yuv_clip(1, count=3, size=(47, 33)), yuv_clip(2, count=3, size=(47, 33))
COMMAND = "score -r a.y4m -d b.y4m --maps maps"


@pytest.fixture(autouse=True)
def clips(folder):
    write("a.y4m", y4m_bytes(A))
    write("b.y4m", y4m_bytes(B))


def listing():
    return sorted(str(path.relative_to("maps")) for path in Path("maps").rglob("*") if path.is_file())


def index():
    return json.loads(Path("maps/maps.json").read_text())


def test_a_map_is_its_values_on_a_fixed_scale_of_inferno(fvvqa_command):
    assert fvvqa_command(COMMAND, "-m psnr,niqsv_plus --raw-maps -o maps/report.html").status == 0
    for frame, (a, b) in enumerate(zip(A, B, strict=True)):
        error = abs(a[0].astype(float) - b[0])
        assert np.array_equal(np.load(f"maps/psnr/{frame:06d}.npy"), error)
        with Image.open(f"maps/psnr/{frame:06d}.png") as picture:
            levels, colours = np.array(picture), np.array(picture.convert("RGB"))
        assert abs(levels - np.minimum(255 * error / 64, 255)).max() <= 0.5
        assert abs(colours - 255 * colormaps["inferno"](levels)[..., :3]).max() <= 1
    assert (index()["frames"], list(index()["maps"]), index()["maps"]["psnr"]["top"]) == (3, ["psnr"], 64)
    assert "64 or more" in ElementTree.parse("maps/legend.svg").getroot().itertext()


def test_a_frames_maps_are_on_disk_before_the_clip_has_been_read():
    def frames():
        for frame, planes in enumerate(A):
            if frame:
                assert listing()[-1] == f"niqsv/{frame - 1:06d}.png"
                assert index()["frames"] is None
            yield planes[0]

    with MapFolder(Path("maps"), []) as folder:
        fvvqa.score(distorted=frames(), metrics="niqsv", threads=1, maps=folder.add)
    assert index()["frames"] == 3


def test_the_files_do_not_depend_on_the_threads(fvvqa_command):
    def written(threads):
        assert fvvqa_command(COMMAND, f"--raw-maps --threads {threads}").status == 0
        return {name: Path("maps", name).read_bytes() for name in listing()}

    assert written(1) == written(4)


def test_a_second_run_leaves_no_map_of_the_first_and_all_other_files(fvvqa_command):
    fvvqa_command(COMMAND, "--raw-maps")
    assert "svq/000002.npy" in listing()
    write("maps/ssim/notes.txt", b"")
    assert fvvqa_command(COMMAND, "-m psnr --frames 1").status == 0
    assert listing() == ["legend.svg", "maps.json", "psnr/000000.png", "ssim/notes.txt"]


@pytest.mark.parametrize("mine", ["psnr/000007.png", "maps.json", "legend.svg"])
def test_files_that_are_not_maps_are_not_overwritten(fvvqa_command, mine):
    Path("maps/psnr").mkdir(parents=True)
    write(f"maps/{mine}", b"[]")
    status, _, err = fvvqa_command(COMMAND, "-m psnr")
    assert (status, listing()) == (2, [mine])
    assert "is not from --maps" in err


def test_maps_that_are_an_input_are_not_overwritten(fvvqa_command):
    fvvqa_command(COMMAND, "-m psnr")
    before = listing()
    status, _, err = fvvqa_command("score -d maps/psnr/*.png -m niqsv --maps maps")
    assert (status, listing()) == (2, before)
    assert "holds an input" in err


def test_frames_keep_their_numbers_in_every_output_where_a_mask_leaves_some_out(fvvqa_command):
    errors, kept = np.array([9, 1, 9, 2, 8, 4], np.uint8), np.array([0, 255, 0, 255, 255, 255], np.uint8)
    for name, levels in {"r": 0 * errors, "d": errors, "m": kept}.items():
        levels.repeat(16 * 16).tofile(f"{name}_16x16_gray.yuv")
    command = "score -r r_16x16_gray.yuv -d d_16x16_gray.yuv --mask m_16x16_gray.yuv -m psnr --maps maps -o r.html"
    status, _, err = fvvqa_command(command, "--require psnr.min>40")
    psnr = [f"{20 * np.log10(255 / error):.3f}" for error in errors]
    assert (status, err.splitlines()[-1]) == (3, f"not met: psnr.min>40 (psnr.min is {psnr[4]}, at frame 4; luma)")
    assert listing()[2:] == [f"psnr/00000{frame}.png" for frame in (1, 3, 4, 5)]
    page = Path("r.html").read_text()
    assert f"The worst is {psnr[4]}, at frame 4." in page
    assert '<div class="layers" data-frame="4">' in page
    readings = json.loads(html.unescape(re.search('data-readings="(.*?)"', page)[1]))
    assert readings == [value if white else "left out" for value, white in zip(psnr, kept, strict=True)]
