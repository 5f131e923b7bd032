"""`scale` and `subsample`."""

from pathlib import Path
from xml.etree import ElementTree

import av
import numpy as np
import pytest

import fvvqa
from fvvqa.cli import main
from fvvqa.metrics import REGISTRY
from tests.fvvqa.files import ffmpeg, pattern

pytestmark = pytest.mark.usefixtures("folder")


def scaled_by_the_filter(name, method):
    """As the ffmpeg program would, with the FFmpeg that PyAV has."""
    with av.open(name) as container, av.open("scaled.nut", "w") as output:
        source, graph = container.streams.video[0], av.filter.Graph()
        nodes = graph.add_buffer(template=source), graph.add("scale", f"128:96:flags={method}"), graph.add("buffersink")
        graph.link_nodes(*nodes)
        codec = "png" if name.endswith(".png") else "ffv1"
        video = output.add_stream(codec, 25, width=128, height=96, pix_fmt=source.format.name)
        for frame in container.decode(source):
            graph.push(frame)
            output.mux(video.encode(graph.pull()))
        output.mux(video.encode(None))
    return "scaled.nut"


@pytest.mark.parametrize(
    ("name", "how", "size", "method"),
    [
        ("d.mp4", "-pix_fmt yuv420p", "64x48", "bicubic"),
        ("d.y4m", "-pix_fmt yuv420p", "86x64", "lanczos"),
        ("d.mkv", "-pix_fmt yuv422p10le -c:v ffv1", "256x192", "bicubic"),
        ("d.mkv", "-pix_fmt gray -c:v ffv1", "64x48", "lanczos"),
        ("d.png", "-pix_fmt rgb24", "64x48", "bicubic"),
        ("d.png", "-pix_fmt rgb48be", "192x144", "lanczos"),
    ],
)
def test_scaling_gives_the_samples_of_ffmpegs_filter(name, how, size, method):
    distorted = pattern(name, how, 1 if name.endswith(".png") else 3, size)
    given = {"reference": scaled_by_the_filter(distorted, method), "metrics": "psnr", "threads": 2}
    result = fvvqa.score(**given, distorted=distorted, scale=method)
    assert result.frames == fvvqa.score(**given, distorted=given["reference"]).frames
    assert (result.inputs["distorted"]["scaled_to"], result.warnings) == ("128x96", [])


def test_scaling_scores_as_the_ffmpeg_programs_output():
    reference, small = pattern("r.y4m", "-pix_fmt yuv420p"), pattern("d.mp4", "-pix_fmt yuv420p", size="64x48")
    ffmpeg(f"-i {small} -vf scale=128:96:flags=bicubic large.y4m")
    ours = fvvqa.score(reference=reference, distorted=small, metrics="psnr", scale="bicubic")
    assert ours.frames == fvvqa.score(reference=reference, distorted="large.y4m", metrics="psnr").frames


@pytest.mark.parametrize("views", [False, True])
def test_floats_are_scaled_too_and_keep_a_flat_colour(views):
    colour = np.array([0.2, 0.5, 0.9])
    with fvvqa.Scorer(["psnr"], scale="bicubic", views=views) as scorer:
        scorer.push(reference=np.tile(colour, (60, 80, 1)), distorted=np.tile(colour, (30, 40, 1)))
        assert scorer.finish().scores["psnr"] > 70


def test_another_shape_is_warned_of_and_other_sizes_are_told_of_the_flag(photo):
    pair = {"reference": photo, "distorted": photo[:100], "metrics": "psnr"}
    assert "another shape" in fvvqa.score(**pair, scale="bicubic").warnings[0]
    with pytest.raises(fvvqa.InputError, match="--scale bicubic"):
        fvvqa.score(**pair)


@pytest.fixture(scope="module")
def clip(photo, damaged):
    def pan(picture):
        return [picture[:64, 2 * t : 2 * t + 96] for t in range(8)]

    distorted = [frame | t % 3 * 4 for t, frame in enumerate(pan(damaged))]
    return {"reference": pan(photo), "distorted": distorted, "depth": pan(photo[..., 0])}


@pytest.mark.parametrize(("step", "threads"), [(3, 1), (2, 3), (9, 1)])
def test_subsampled_frames_keep_their_numbers_and_values(clip, step, threads):
    entries = [metric.entry for metric in REGISTRY.values()]
    names = ["psnr", *(each.name for each in entries if each.least_frames == 1 and (each.temporal or each.is_late))]
    clip = clip | {"neighbours": [clip["reference"]]}
    whole, seen = fvvqa.score(**clip, metrics=names), []
    thinned = fvvqa.score(**clip, metrics=names, subsample=step, threads=threads, maps=seen.append)
    assert thinned.frames == whole.frames[::step]
    assert thinned.scores["svq"] == pytest.approx(np.mean(whole.column("svq")[::step]))
    assert [maps.frame for maps in seen] == list(range(0, 8, step))
    assert fvvqa.Result.from_dict(thinned.to_dict()).frames == thinned.frames


def test_subsampling_goes_by_the_frames_numbers_where_a_mask_leaves_some_out(clip):
    masks = [np.full((64, 96), t not in (0, 4)) for t in range(8)]
    given = {"reference": clip["reference"], "distorted": clip["distorted"], "mask": masks, "metrics": "psnr"}
    assert list(fvvqa.score(**given, subsample=2).frame_numbers) == [2, 6]
    with pytest.raises(fvvqa.InputError, match="nothing to score"):
        fvvqa.score(**given, subsample=4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"subsample": 2, "metrics": "em_tem"}, "em_tem follows the clip through every frame"),
        ({"subsample": 2, "views": True}, "not for --views"),
        ({"subsample": 0}, "from 1 up"),
        ({"scale": "cubic"}, "Did you mean bicubic"),
        ({"scale": "bicubic", "reference": None, "depth": None}, "needs a reference"),
    ],
)
def test_what_cannot_be_done_is_refused(clip, keywords, message):
    with pytest.raises(fvvqa.InputError, match=message):
        fvvqa.score(**clip | keywords)


def test_the_xml_has_libvmafs_elements_and_the_jsons_values():
    pattern("r.y4m", "-pix_fmt yuv420p"), pattern("d.y4m", "-pix_fmt yuv420p", size="64x48")
    assert (
        main(
            [
                "score",
                "-r",
                "r.y4m",
                "-d",
                "d.y4m",
                "-m",
                "psnr",
                "--scale",
                "bicubic",
                "--subsample",
                "4",
                "-q",
                "-o",
                "s.xml",
                "-o",
                "s.csv",
            ]
        )
        == 0
    )
    root, rows = ElementTree.fromstring(Path("s.xml").read_text()), np.loadtxt("s.csv", delimiter=",", skiprows=1)
    assert root.find("params").attrib == {"qualityWidth": "128", "qualityHeight": "96"}
    assert np.allclose([list(map(float, each.attrib.values())) for each in root.iter("frame")], rows, rtol=0, atol=1e-6)
    assert float(root.find("pooled_metrics/metric[@name='psnr_y']").get("mean")) == pytest.approx(rows[:, 1].mean())
