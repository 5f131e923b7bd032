"""Fit a metric's model to viewers' ratings.

  fvvqa train em_vqm clips.csv --target mos --group scene -o model.json
  fvvqa score -r camera.y4m -d render.mp4 -m em_vqm --model model.json

The manifest has the columns distorted, reference and the ratings, and for raw YUV size and pix_fmt.
Its paths are relative to itself.
"""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fvvqa.cli.flags import metric_options
from fvvqa.cli.terminal import progress_bar, show, warn
from fvvqa.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s METRIC MANIFEST --target COLUMN -o MODEL [options]"
    add = parser.add_argument
    add("metric", metavar="METRIC", help="one that takes a model, such as em_vqm")
    add("manifest", metavar="MANIFEST", help="a CSV file or a workbook")
    add("--target", required=True, metavar="COLUMN", help="the ratings")
    add("-o", "--output", required=True, type=Path, metavar="MODEL", help="the file to write")
    add("--set", action="append", default=[], metavar="METRIC.OPTION=VALUE", help="set an option; repeat it to score")
    add("--sheet", metavar="NAME", help="the sheet to read, if the manifest is a workbook")
    add("--json", action="store_true", help="print the JSON instead of the table")
    add("-q", "--quiet", action="store_true", help="print no table and no progress bar")
    add("--threads", type=int, metavar="N", help="default: one per core; the model does not depend on it")

    add = parser.add_argument_group("cross-validation").add_argument
    add("--group", metavar="COLUMN", help="also leave out one of its values, such as a scene, at a time")
    add("--splits", type=int, default=1000, metavar="N", help="random 80/20 splits (default: 1000)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--median-split", action="store_true", help="save the median split's model, not a fit to all items")

    add = parser.add_argument_group("the SVR").add_argument
    add("--cost", type=float, metavar="C", help="higher fits more closely")
    add(
        "--epsilon",
        type=float,
        metavar="E",
        help="the width of the loss-free tube, in standard deviations of the ratings",
    )
    add("--free-signs", action="store_true", help="allow weights that reward damage, as the paper does")
    add(
        "--originals",
        type=float,
        metavar="RATING",
        help="with variant=paper, csc_nrm and hsr_iqm learn the references too, at this rating",
    )

    add = parser.add_argument_group("features").add_mutually_exclusive_group().add_argument
    add("--cache", metavar="DIR", help="where features are cached (default: ~/.cache/fvvqa/features)")
    add("--no-cache", action="store_true", help="neither read nor write the cache")


def run(options: Namespace) -> None:
    from fvvqa.errors import printable
    from fvvqa.media.io.output import check_output
    from fvvqa.report.training import summary
    from fvvqa.training import train

    metric, settings = options.metric.lower(), metric_options(options.set)
    if others := settings.keys() - {metric}:
        raise InputError(f"options are set for {others.pop()}, but it is {metric} that is trained.")
    check_output(options.output, [options.manifest])
    with _stages(options.quiet) as progress:
        training = train(
            metric,
            options.manifest,
            target=options.target,
            group=options.group,
            options=settings.get(metric),
            splits=options.splits,
            seed=options.seed,
            median_split=options.median_split,
            cost=options.cost,
            epsilon=options.epsilon,
            free_signs=options.free_signs,
            originals=options.originals,
            cache=options.cache or not options.no_cache,
            sheet=options.sheet,
            threads=options.threads,
            progress=progress,
        )
    training.save(options.output)
    if options.json:
        show(training.to_json())
    elif not options.quiet:
        flags = ["-m", metric, "--model", str(options.output), *(f"--set={setting}" for setting in options.set)]
        show(f"{summary(training)}\n\nTo use it, give fvvqa score: {printable(shlex.join(flags))}")
    warn(training.warnings)


@contextmanager
def _stages(quiet: bool) -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage in turn."""
    bars: dict[str, Callable[[int, int | None], None]] = {}

    def advance(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            stack.close()
            bars.clear()
            bars[stage] = stack.enter_context(progress_bar(stage, quiet=quiet))
        bars[stage](done, total)

    with ExitStack() as stack:
        yield advance
