"""Render a small scene with several kinds of damage, and score each."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default="demo", metavar="DIR", help="for the clips (default: demo)"
    )
    parser.add_argument("--sweep", action="store_true", help="move the viewpoint from one camera to the other")


def run(options: Namespace) -> None:
    from fvvqa.report import text
    from fvvqa.scoring import score
    from fvvqa.synthesis.demo import CASES, FRAMES, Demo

    results = {}
    with progress_bar("rendering and scoring") as progress:
        progress(0, len(CASES))
        demo = Demo(options.output, sweep=options.sweep)
        for case in CASES:
            clip = demo.render(case)
            results[clip.name] = score(
                distorted=clip,
                reference=demo.reference,
                depth=demo.depth,
                camera=demo.scene.camera,
                z_range=demo.scene.z_range,
            )
            progress(len(results), len(CASES))

    size = f"{demo.scene.width}x{demo.scene.height}"
    example = ["fvvqa", "score", "-r", str(demo.reference), "-d", str(demo.folder / "shifted_borders.y4m")]
    show(
        f"The view between two cameras, {FRAMES} frames of {size}, rendered {len(CASES)} ways and scored "
        f"against the true view:\n\n{text.ranking(results, by='depth_psnr')}\n\n"
        f"The clips are in {demo.folder}/. Next, try:\n  {shlex.join(example)}"
    )
