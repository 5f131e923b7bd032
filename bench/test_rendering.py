"""The three metrics of papers on neural rendering. LPIPS needs its weights, and PyTorch for the comparison."""

import subprocess
import sys

import cv2
import numpy as np
import pytest

import fvvqa
from bench.scripts import pytorch_lpips
from fvvcore.channels import colour_squared_error
from fvvqa.metrics.lpips.cache import REFERENCES
from fvvqa.models.lpips import BLOCKS
from fvvqa.models.weights import lpips_paths


def weights_of(net):
    try:
        return lpips_paths(net)
    except fvvqa.InputError as error:
        pytest.skip(str(error))


def uncached_lpips(views, net):
    REFERENCES.clear()
    return fvvqa.lpips(*views, net=net)


def test_the_kernel_of_psnr_rgb(race, views):
    assert 10 * np.log10(255**2 * views[0].size / colour_squared_error(*views)) == pytest.approx(cv2.PSNR(*views))
    race(lambda: colour_squared_error(*views), lambda: cv2.PSNR(*views), "cv2.PSNR", rounds=300)


@pytest.mark.parametrize("border", ["valid", "zero"])
def test_ssim_rgb(race, views, border):
    a, b = (cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) for rgb in views)
    race(lambda: fvvqa.ssim_rgb(*views, border=border), lambda: fvvqa.ssim(a, b), "ssim of grey", rounds=100)


@pytest.mark.parametrize(("net", "rounds"), [("alex", 9), ("vgg", 3)])
def test_lpips(race, views, net, rounds):
    torch = pytest.importorskip("torch")
    torch.set_num_threads(1)
    weights_of(net)
    peer, scores = pytorch_lpips(net), {}
    race(
        lambda: scores.update(ours=uncached_lpips(views, net)),
        lambda: scores.update(peer=peer(*(torch.from_numpy(rgb).permute(2, 0, 1)[None] / 255 for rgb in views))),
        "PyTorch",
        rounds=rounds,
    )
    assert scores["ours"] == pytest.approx(scores["peer"], abs=1e-5)


@pytest.mark.parametrize("net", BLOCKS)
def test_lpips_of_a_known_reference(race, views, net):
    weights_of(net)
    race(lambda: fvvqa.lpips(*views, net=net), lambda: uncached_lpips(views, net), "a new one", rounds=3)


def test_lpips_with_vgg_at_2160p_fits_in_1_gb(views, tmp_path, report):
    weights_of("vgg")
    paths = [tmp_path / name for name in ("reference.png", "distorted.png")]
    for path, rgb in zip(paths, views, strict=True):
        cv2.imwrite(str(path), cv2.resize(rgb[..., ::-1], (3840, 2160)))
    arguments = ["score", "-r", str(paths[0]), "-d", str(paths[1]), "--protocol", "3dgs", "-q"]
    # The child reports its own peak: the one that `wait4` gives starts from this process's size.
    program = f"import fvvqa.cli; assert not fvvqa.cli.main({arguments}); print(open('/proc/self/status').read())"
    status = subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout
    megabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    report(f"{megabytes:8.0f} MB")
    assert megabytes < 1000
