"""Builds the sdist and a manylinux wheel, and uses the package as a stranger would.

    FVVQA_DATA=FOLDER python .ci/package.py [FOLDER_FOR_THE_DISTRIBUTIONS]

The wheel, made from the sdist, and a git URL are each installed without extras into a clean environment outside the
checkout, and the compiled examples are built against the wheel. Only files that git tracks are used, as they are in the
working tree.
"""

import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ("auditwheel", "build", "patchelf")
FRAMES = 16

# A camera that pans across a scene: the first view with its disparity, and the true view halfway to the last.
PAN = f"""
import cv2, sys
for name in ("view1", "disp1", "view3"):
    picture = cv2.imread(f"{{sys.argv[1]}}/{{name}}.png", cv2.IMREAD_UNCHANGED)
    for t in range({FRAMES}):
        cv2.imwrite(f"{{name}}_{{t:02}}.png", picture[150:342, 150 + 2 * t : 406 + 2 * t])
"""

# The Cython example against Python, on one channel of the frames that the C++ example has saved.
BLOCKS = """
import block_ssim, cv2, fvvcore
a, b = (cv2.imread(f"{name}_4.ppm")[..., 1] for name in ("truth", "rendered"))
blocks = [[(slice(y, y + 60), slice(x, x + 60)) for x in range(0, 480, 60)] for y in range(0, 240, 60)]
expected = [[fvvcore.ssim(a[block], b[block], peak=255) for block in row] for row in blocks]
print(block_ssim.block_ssim(a, b, 60).tolist() == expected and min(map(min, expected)) < 0.9)
try:
    block_ssim.block_ssim(a, b, 8)
except ValueError as error:
    print(error)
"""


def run(*command: str | Path, cwd: Path, path: str = os.environ["PATH"], status: int = 0, **variables: str) -> str:
    """What the command printed: its output, or its message if it is meant to fail."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"PATH": path, **variables}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)
    if done.returncode != status:
        sys.exit(f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}exit status {done.returncode}")
    return done.stderr if status else done.stdout


def confirm(fact: str, holds: object) -> None:
    if not holds:
        sys.exit(f"not true: {fact}")
    print(f"ok: {fact}", flush=True)


def snapshot(repository: Path) -> list[str]:
    """A repository of the tracked files alone, so that nothing left by an earlier build hides a missing one."""
    names = [name for name in run("git", "ls-files", "-z", cwd=ROOT).split("\0") if (ROOT / name).is_file()]
    for name in names:
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repository / name)
    for command in ("init", "add --force .", "-c user.name=ci -c user.email=ci -c commit.gpgsign=false commit -m all"):
        run("git", *command.split(), cwd=repository)
    return names


def build(repository: Path, tracked: list[str], tools: Path, dist: Path) -> Path:
    run(tools / "python", "-m", "build", "--outdir", "raw", repository, cwd=dist.parent)  # the wheel is from the sdist
    (sdist,), (raw,) = dist.parent.glob("raw/*.tar.gz"), dist.parent.glob("raw/*.whl")
    run(tools / "auditwheel", "repair", "-w", dist, raw, cwd=dist.parent, path=f"{tools}:{os.environ['PATH']}")
    shutil.copy(sdist, dist)
    (wheel,) = dist.glob("*.whl")
    confirm(f"{wheel.name} is a manylinux wheel", "manylinux" in wheel.name)
    with ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    needed = {name for name in tracked if re.match(r"fvv(?!core/_native/.*\.(pyx|pxd|h)$)", name)}
    confirm(f"it has all code, stubs, headers, models and assets {sorted(needed - packed) or ''}", needed <= packed)
    return wheel


def use(environment: Path, data: Path) -> dict[str, float]:
    """Each metric's score of a synthesized clip. The PATH holds the environment alone, and so no compiler."""

    def fvvqa(words: str, *paths: str | Path, status: int = 0, level: str = "") -> str:
        return run("fvvqa", *words.split(), *paths, cwd=folder, path=path, status=status, FVVCORE_CPU=level)

    path, folder = str(environment / "bin"), environment.with_name(f"{environment.name}-work")
    folder.mkdir()
    run("python", "-c", PAN, data / "middlebury/art", cwd=folder, path=path)
    depth = "--depth disp1_%02d.png --depth-kind disparity"
    fvvqa(f"synthesize --view view1_%02d.png {depth} --disparity-scale 0.5 -o synthesized.mkv")
    metrics = json.loads(fvvqa("metrics --json"))["metrics"]
    if not os.environ.get("FVVQA_WEIGHTS"):
        del metrics["lpips"]
    inputs = f"-r view3_%02d.png -d synthesized.mkv --neighbour view1_%02d.png {depth} --camera 1870 160"
    scores = json.loads(fvvqa(f"score {inputs} -m {','.join(metrics)} -o report.html --json"))["scores"]
    confirm(f"all {len(metrics)} metrics score", all(math.isfinite(scores[name]) for name in metrics))
    page = (folder / "report.html").read_text("utf-8")
    assets = [(ROOT / "fvvqa/report/html" / name).read_text("utf-8").strip() for name in ("page.css", "page.js")]
    confirm("the report has its pictures, style and script", all(part in page for part in ("data:image/", *assets)))

    with (data / "video/expected_qmiv.csv").open() as table:
        expected = next(csv.DictReader(table))
    pair = [f"--{side}={data}/video/{side[:3]}_{expected['pair']}.yuv" for side in ("reference", "distorted")]
    for level in ("baseline", "avx2", "avx512"):
        result = json.loads(fvvqa("score -m iv_psnr --json", *pair, level=level))
        error = result["frames"][0]["metrics"]["iv_psnr"] - float(expected["iv_psnr"])
        confirm(f"IV-PSNR is QMIV's with FVVCORE_CPU={level}", abs(error) < 1e-5)

    for extra, words, *paths in (
        ("report", "gaze --simulate -o plot.png"),
        ("report", "evaluate --target dmos -m psnr --splits 0 -o plot.png", data / "ratings/ivc_dibr_84_scores.csv"),
        ("cluster", "batch --scheduler inproc://none -o scores.csv", data / "ivc_dibr/manifest.csv"),
    ):
        command = f"pip install 'fvvqa[{extra}]'"
        confirm(f"{words.split()[0]} asks for {command}", command in fvvqa(words, *paths, status=2))
    return scores


def compile_examples(examples: Path, environment: Path, tools: Path) -> None:
    """The PATH holds the compilers, but not the environment: the C++ program must find that by itself."""
    python, pip = environment / "bin/python", (tools / "pip", "--python", environment / "bin/python", "install")
    folder = examples / "embedded"
    has_archive = any(Path(sysconfig.get_config_var("LIBPL")).glob("libpython*.a"))
    printed = []
    for flags, level in [((), ""), (("--static",) * has_archive, "baseline")]:
        run(python, "build.py", *flags, cwd=folder)
        printed.append(run("./render_loop", ".", cwd=folder, FVVCORE_CPU=level))
    confirm("the render loop's kernels obey FVVCORE_CPU", printed[1].startswith("kernels: baseline"))
    words = "score -r truth_%d.ppm -d rendered_%d.ppm --views -m svq2,psnr_rgb --json"
    views = json.loads(run(environment / "bin/fvvqa", *words.split(), cwd=folder))["frames"]
    expected = [view["metrics"][name] for view in views for name in ("svq2", "psnr_rgb")]
    for output in printed:
        errors = [float(a) - b for a, b in zip(re.findall(r"\d+\.\d+", output), expected, strict=True)]
        confirm("the C++ render loop scores as the command does", max(map(abs, errors)) < 1e-3)

    run(*pip, "--no-compile", "Cython", "setuptools", cwd=examples)
    run(*pip, "--no-build-isolation", "./extension", cwd=examples)
    same, refusal = run(python, "-c", BLOCKS, cwd=folder).splitlines()
    confirm("the Cython extension scores as Python does", same == "True")
    confirm("it passes a kernel's refusal on", "too small" in refusal)


def main(kept: str | None = None) -> None:
    if not os.environ.get("FVVQA_DATA"):
        sys.exit("FVVQA_DATA must name the folder of real data: see docs/internals/data.md.")
    data = Path(os.environ["FVVQA_DATA"]).resolve()
    if weights := os.environ.get("FVVQA_WEIGHTS"):
        os.environ["FVVQA_WEIGHTS"] = str(Path(weights).resolve())
    os.environ["FVVCORE_CACHE"] = str(Path(os.environ.get("FVVCORE_CACHE") or ROOT / "build").resolve())
    with TemporaryDirectory() as name:
        work = Path(name)
        tracked = snapshot(work / "repository")
        venv.create(work / "tools", symlinks=True, with_pip=True)
        tools = work / "tools/bin"
        run(tools / "pip", "install", "--no-compile", *TOOLS, cwd=work)
        wheel = build(work / "repository", tracked, tools, work / "dist")
        scores = []
        for kind, requirement in {"wheel": wheel, "git": f"git+{(work / 'repository').as_uri()}"}.items():
            print(f"Installing {requirement}", flush=True)
            venv.create(work / kind, symlinks=True)
            path = str(work / kind / "bin") if kind == "wheel" else os.environ["PATH"]
            pip = (tools / "pip", "--python", work / kind / "bin/python")
            run(*pip, "install", "--no-compile", requirement, cwd=work, path=path)
            scores.append(use(work / kind, data))
        confirm("both installations give the same scores", scores[0] == scores[1])
        compile_examples(work / "repository/examples", work / "wheel", tools)
        if kept:
            shutil.copytree(work / "dist", kept, dirs_exist_ok=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
