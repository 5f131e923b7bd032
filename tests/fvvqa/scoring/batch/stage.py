"""A small data set, and what the workers did to it."""

import csv
import json
import time
from pathlib import Path
from typing import NamedTuple

from tests.fvvqa.files import psnr, write, y4m_bytes, yuv_clip

ROOT = Path(__file__).parents[4]
BATCH = ("-m", "fvvqa", "batch", "set.csv", "-m", "psnr", "-o", "scores.csv")


class Opening(NamedTuple):
    name: str
    worker: int
    parent: int


class Stage:
    def views(self, *labels):
        """Writes `set.csv` and its clips, and gives their PSNR."""
        reference, clips = yuv_clip(0, count=1), [yuv_clip(seed + 1, count=1) for seed in range(len(labels))]
        write("camera.y4m", y4m_bytes(reference))
        names = [write(f"view{label}.y4m", y4m_bytes(clip)) for label, clip in zip(labels, clips, strict=True)]
        Path("set.csv").write_text("distorted,reference\n" + "".join(f"{name},camera.y4m\n" for name in names))
        return [psnr(reference[0][0], clip[0][0]) for clip in clips]

    def opened(self):
        return [Opening(name, int(worker), int(parent)) for name, worker, parent in map(str.split, lines("opened.log"))]

    def newly_opened(self):
        names = sorted(opening.name for opening in self.opened())
        Path("opened.log").unlink(missing_ok=True)
        return names

    def hold(self, name):
        """A worker that opens this view waits until the returned file is removed."""
        (flag := Path(f"hold-{name}")).touch()
        return flag

    def holder(self, name):
        return until(lambda: next((opening for opening in self.opened() if opening.name == name), None))

    def journalled(self):
        return [json.loads(line)["distorted"] for line in lines("scores.csv.journal")[1:]]


def lines(name):
    """The whole ones."""
    return Path(name).read_text().split("\n")[:-1] if Path(name).exists() else []


def rows(name="scores.csv"):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def has_ended(pid):
    """An orphan may stay a zombie where nothing reaps."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] in "ZX"
    except OSError:
        return True
