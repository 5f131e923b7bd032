"""Render a small scene with several kinds of damage, score each, and write a report."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show

REPORTED = "shifted_borders"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default="demo", metavar="DIR", help="where to write (default: demo)"
    )
    parser.add_argument("--sweep", action="store_true", help="move the viewpoint from one camera to the other")


def run(options: Namespace) -> None:
    from fvvqa.media.io.output import write_whole
    from fvvqa.report.score import text as score_text
    from fvvqa.report.score.demo_page import demo_page
    from fvvqa.report.score.worst_frames import WorstFrames
    from fvvqa.scoring import score
    from fvvqa.synthesis.demo import CASES, FRAMES, Demo, write_tree

    results, worst = {}, WorstFrames()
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
                maps=worst.add if case.name == REPORTED else None,
            )
            progress(len(results), len(CASES))
        write_tree(tree := demo.folder / "scenes")
        report = demo.folder / "report.html"
        write_whole({report: demo_page(results, f"{REPORTED}.y4m", worst)})

    size = f"{demo.scene.width}x{demo.scene.height}"
    holes = demo.folder / "one_view_holes.y4m"
    example = ["fvvqa", "score", "-r", str(demo.reference), "-d", str(holes), "-o", str(holes.with_suffix(".html"))]
    comparison = ["fvvqa", "compare", "-r", f"{tree}/{{scene}}/gt", "-d", f"{tree}/{{scene}}/{{method}}"]
    show(
        f"The view between two cameras, {FRAMES} frames of {size}, rendered {len(CASES)} ways and scored "
        f"against the true view:\n\n{score_text.ranking(results, by='svq2')}\n\n"
        f"The clips are in {demo.folder}/. Next, try:\n  {shlex.join(example)}\n  {shlex.join(comparison)}\n\n"
        f"To see where the damage is in {REPORTED}.y4m, open this report in a browser:\n{report.resolve()}"
    )
