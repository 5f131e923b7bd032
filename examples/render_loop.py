"""Score each frame as it is rendered: a sweep away from one camera, against the true views."""

import fvvqa
from fvvqa.synthesis import Scene, render

FRAMES = 6
scene = Scene(320, 180)

with fvvqa.Scorer(["svq", "psnr"]) as scorer:
    for frame in range(FRAMES):
        position = (frame + 1) / FRAMES
        rendered = render([scene.view(0, frame)], position)  # your renderer: any HxWx3 RGB array
        scorer.push(distorted=rendered, reference=scene.view(position, frame).texture)  # other threads score it
    result = scorer.finish()

for frame, (svq, psnr) in enumerate(zip(result.column("svq"), result.column("psnr_y"), strict=True)):
    print(f"frame {frame}: svq {svq:.2f}, psnr {psnr:.1f} dB")
print(f"the clip: svq {result.scores['svq']:.2f}")
