"""Download the weights that a metric needs and that are not ours to ship.

  fvvqa weights lpips
  fvvqa weights lpips --net alex --to /shared/weights

Each file comes from its makers, and is kept only if its SHA-256 is right. Scoring itself never downloads.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show, tell
from fvvqa.errors import printable


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("metric", choices=["lpips"], help="whose weights to download")
    add("--to", type=Path, metavar="DIR", help="default: FVVQA_WEIGHTS, or else ~/.cache/fvvqa/weights")
    add("--net", choices=["alex", "vgg"], help="only AlexNet (244 MB) or only VGG-16 (553 MB)")
    add("-q", "--quiet", action="store_true", help="show no progress bar")


def run(options: Namespace) -> None:
    from fvvqa.models.download import download, is_intact
    from fvvqa.models.weights import LPIPS_FILES, find, weight_folders

    folder = options.to or weight_folders()[0]
    for file in (file for net in LPIPS_FILES if options.net in (None, net) for file in LPIPS_FILES[net]):
        present = folder / file.name if options.to else find(file)
        if present and is_intact(present, file):
            show(printable(f"{present}: already there, digest verified"))
            continue
        with progress_bar(f"{file.name}, kB", quiet=options.quiet) as progress:
            path = download(file, folder, lambda done, total: progress(done // 1000, total // 1000))
        show(printable(f"{path}: downloaded, digest verified"))
    if folder.resolve() not in map(Path.resolve, weight_folders()):
        tell(f"To score with them, set FVVQA_WEIGHTS={folder.resolve()}")
