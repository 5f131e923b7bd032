"""Clips of grey frames, and damage to them in rising steps."""

import io

import av
import cv2
import numpy as np

from fvvqa.synthesis import Impairments, Scene, render

FRAMES = 20


def grey(rgb):
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def kitti(data):
    files = sorted((data / "kitti/left").iterdir())[:FRAMES]
    return [cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in files]


def scene_clip(scene, positions):
    return [grey(scene.view(position, frame).texture) for frame, position in enumerate(positions)]


def fixed_view(scene):
    return scene_clip(scene, [0.5] * FRAMES)


def sweep(scene, held=1):
    """From one camera to the other. With `held` above 1, viewpoints are dropped: each stays that many frames."""
    return scene_clip(scene, [frame // held * held / (FRAMES - 1) for frame in range(FRAMES)])


def flickering(scene: Scene, spots):
    damage = Impairments(flicker_spots=spots)
    cameras = ([damage.apply(scene.view(place, frame), frame) for place in (0, 1)] for frame in range(FRAMES))
    return [grey(render(views, 0.5)) for views in cameras]


def warped(clip, pixels):
    """Each frame bent in its own way, by about `pixels`, over distances of about 30."""
    rng, (height, width) = np.random.default_rng(5), clip[0].shape
    rows, columns = np.indices((height, width), np.float32)

    def bend():
        coarse = rng.standard_normal((height // 30, width // 30), np.float32)
        return pixels * cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)

    return [cv2.remap(f, columns + bend(), rows + bend(), cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE) for f in clip]


def compressed(clip, quantiser):
    file, (height, width) = io.BytesIO(), clip[0].shape
    with av.open(file, "w", "matroska") as container:
        video = container.add_stream("libx264", 25, {"qp": str(quantiser), "preset": "veryfast", "threads": "1"})
        encoder = video.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = width, height, "gray"
        for frame in [*(av.VideoFrame.from_ndarray(picture, "gray") for picture in clip), None]:
            container.mux(video.encode(frame))
    file.seek(0)
    with av.open(file) as container:
        planes = [frame.planes[0] for frame in container.decode(video=0)]
    return [np.frombuffer(plane, np.uint8).reshape(height, -1)[:, :width] for plane in planes]


def noisy(clip):
    rng = np.random.default_rng(6)
    return [np.clip(frame + rng.integers(-1, 2, frame.shape), 0, 255).astype(np.uint8) for frame in clip]


def shifted(clip, pixels):
    return [np.pad(frame, [(0, 0), (pixels, 0)], mode="edge")[:, :-pixels] for frame in clip]


def resized(clip, like):
    return [cv2.resize(frame, like[0].shape[::-1], interpolation=cv2.INTER_AREA) for frame in clip]
