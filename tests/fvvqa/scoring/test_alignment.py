import tracemalloc
from itertools import islice

import av
import cv2
import numpy as np
import pytest

import fvvqa
from fvvqa.scoring.alignment import Alignment
from tests.fvvqa.files import encode


@pytest.fixture(scope="module")
def scene(stereo):
    return stereo[0][..., 1]


def shifted(picture, x, y=0, size=None, border=cv2.BORDER_REPLICATE):
    return cv2.warpAffine(
        picture, np.array([[1, 0, x], [0, 1, y]], float), size or picture.shape[::-1], borderMode=border
    )


def pan(scene, speed, count=24):
    return [shifted(scene, -40 - speed * frame, -100, (192, 128)) for frame in range(count)]


def passing(scene, count=24):
    """A still camera, and a small object that goes round."""
    frames = pan(scene, 0, count)
    for k, frame in enumerate(frames):
        y, x = round(50 + 40 * np.sin(k / 7)), round(80 + 60 * np.cos(k / 11))
        frame[y : y + 20, x : x + 20] = scene[300:320, 400:420]
    return frames


def noisy(clip, sigma=4):
    rng = np.random.default_rng(0)
    return [np.clip(frame + rng.normal(0, sigma, frame.shape), 0, 255).astype(np.uint8) for frame in clip]


def warning(reference, distorted, **arguments):
    result = fvvqa.score(reference=reference, distorted=distorted, metrics="psnr", shortest=True, **arguments)
    return " ".join(result.warnings)


@pytest.mark.parametrize("make", [passing, lambda scene: pan(scene, 2), lambda scene: pan(scene, 0.5)])
@pytest.mark.parametrize(("ahead", "flag"), [(1, "reference 1"), (4, "reference 4"), (-2, "distorted 2")])
def test_an_offset_is_warned_of_with_the_flag_that_mends_it(scene, make, ahead, flag):
    clip = make(scene)
    reference, distorted = clip[max(-ahead, 0) :], noisy(clip[max(ahead, 0) :])
    assert warning(reference, distorted).endswith(f"the reference: try --skip-{flag} --shortest.")
    assert warning(reference, distorted, skip_reference=max(ahead, 0), skip_distorted=max(-ahead, 0)) == ""


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("frame", [9, 53, 64])
def test_a_dropped_or_doubled_frame_is_found_wherever_it_is(scene, frame, threads):
    clip = passing(scene, 72)
    dropped, doubled = clip[:frame] + clip[frame + 1 :], clip[:frame] + clip[frame - 1 :]
    assert warning(clip, noisy(dropped), threads=threads).endswith(
        f"1 frame dropped at frame {frame}, and to be offset from there on. Score the frames before with "
        f"--frames {frame}, and the rest with --skip-reference {frame + 1} --skip-distorted {frame} --shortest."
    )
    assert f"1 frame doubled at frame {frame}," in warning(clip, doubled, threads=threads)


def test_a_frame_that_repeats_in_place_of_the_next_is_warned_of(scene):
    clip = passing(scene)
    assert "frame 12 repeats" in warning(clip, [*clip[:12], clip[11], *clip[13:]])


def test_a_second_slip_is_named_too(scene):
    clip = passing(scene)
    assert warning(clip, clip[2:12] + clip[13:]).endswith("2 --shortest. The offset changes again at frame 10.")


def test_an_offset_that_a_skip_made_is_mended_by_less_of_it(scene):
    clip = passing(scene)
    assert "try it without --skip-distorted" in warning(clip, clip, skip_distorted=2)
    assert "try --skip-reference 1 --shortest" in warning(clip, clip[1:], skip_reference=3)


def test_an_offset_shows_through_coding_and_in_a_short_clip(scene, folder):
    clip = [[frame] for frame in pan(scene, 2, 8)]
    coded = encode("coded.mp4", clip[2:], "gray", "libx264", {"crf": "32"})
    assert "--skip-reference 2" in warning(encode("whole.mkv", clip, "gray"), coded)


HARMLESS = {
    "noise": lambda clip, rng: noisy(clip, 15),
    "blur": lambda clip, rng: [cv2.blur(frame, (7, 7)) for frame in clip],
    "shift": lambda clip, rng: [shifted(frame, 2) for frame in clip],
    "shift between pixels": lambda clip, rng: noisy([shifted(frame, -2.5) for frame in clip]),
    "shift that leaves a hole": lambda clip, rng: [shifted(frame, -6, border=cv2.BORDER_CONSTANT) for frame in clip],
    "jitter": lambda clip, rng: [shifted(frame, rng.uniform(-4, 4)) for frame in clip],
    "flicker": lambda clip, rng: [cv2.convertScaleAbs(frame, alpha=rng.uniform(0.7, 1)) for frame in clip],
    "black": lambda clip, rng: [0 * frame for frame in clip],
    "nothing alike": lambda clip, rng: [rng.integers(0, 256, frame.shape, np.uint8) for frame in clip],
}


@pytest.mark.parametrize("damage", HARMLESS)
def test_frames_that_pair_rightly_raise_no_doubt(scene, rng, damage):
    fade = [cv2.convertScaleAbs(frame, alpha=k / 23) for k, frame in enumerate(pan(scene, 0))]
    for clip in (*(noisy(pan(scene, speed), 1) for speed in (0, 0.1, 0.5, 2)), pan(scene, 0), passing(scene), fade):
        assert warning(clip, HARMLESS[damage](clip, rng)) == ""


def test_another_camera_on_a_real_drive_raises_no_doubt_and_a_real_offset_does(data):
    assert warning(data / "kitti/left", data / "kitti/right") == ""
    with av.open(data / "video/seeking_288p.mp4") as container:
        clip = [frame.to_ndarray(format="gray") for frame in islice(container.decode(video=0), 20)]
    assert "--skip-reference 3" in warning(clip, noisy(clip[3:]))


def test_memory_does_not_grow_with_the_clip(rng):
    frames, alignment, held = rng.integers(0, 256, (54, 32, 96), np.uint8), Alignment(), []
    tracemalloc.start()
    for _ in range(5):
        for k, frame in enumerate(frames):
            alignment.add(frame, frames[k - k // 8 % 3])
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[1] < frames.nbytes / 10
