"""The short programs that people run in place of fvvqa: `python -m bench.scripts NAME REFERENCE DISTORTED`.

Each uses all cores, and prints its means as JSON. PyTorch's takes the layers and the weights' paths from fvvqa.
"""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np


def opencv(*folders):
    import cv2

    def psnr(*paths):
        return cv2.PSNR(*map(cv2.imread, paths))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return {"psnr_rgb": fmean(pool.map(psnr, *map(_pictures, folders)))}


def fast_ssim(*clips):
    """Its window is a 7x7 box, which is less work than the Gaussian, and gives another number."""
    import fast_ssim

    return {"ssim": fmean(map(fast_ssim.ssim, *map(_lumas, clips)))}


def pytorch(*folders):
    """The three numbers of a paper on Gaussian splatting."""
    import torch
    from PIL import Image

    lpips, rows = pytorch_lpips("vgg"), []
    taps = torch.exp(-((torch.arange(11.0) - 5) ** 2) / 4.5)
    window = torch.outer(taps, taps).div(taps.sum() ** 2).expand(3, 1, 11, 11)
    for paths in zip(*map(_pictures, folders), strict=True):
        a, b = (torch.from_numpy(np.array(Image.open(path))).permute(2, 0, 1)[None] / 255 for path in paths)
        u, v, aa, bb, ab = (torch.conv2d(x, window, padding=5, groups=3) for x in (a, b, a * a, b * b, a * b))
        ssim = (
            (2 * u * v + 1e-4) * (2 * (ab - u * v) + 9e-4) / ((u * u + v * v + 1e-4) * (aa + bb - u * u - v * v + 9e-4))
        )
        rows.append([-10 * (a - b).square().mean().log10(), ssim.mean(), lpips((a + 1) / 2, (b + 1) / 2)])
    return dict(zip(("psnr_rgb", "ssim_rgb", "lpips"), np.mean(rows, axis=0, dtype=float), strict=True))


def pytorch_lpips(net):
    """LPIPS of two tensors from 0 to 1, in PyTorch's own operators, with its own reading of the weights."""
    import torch
    from torch.nn import functional

    from fvvqa.models.lpips import BLOCKS, MaxPool
    from fvvqa.models.weights import lpips_paths

    backbone, heads = (torch.load(path, "cpu", weights_only=True) for path in lpips_paths(net))
    mean, deviation = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]

    def apply(layer, x):
        if isinstance(layer, MaxPool):
            return functional.max_pool2d(x, layer.side, layer.stride)
        weight, bias = (backbone[f"features.{layer.place}.{part}"] for part in ("weight", "bias"))
        return functional.conv2d(x, weight, bias, layer.stride, layer.padding).relu_()

    @torch.inference_mode()
    def lpips(*pictures):
        pair, total = [(picture.contiguous() - mean) / deviation for picture in pictures], 0
        for block, head in zip(BLOCKS[net], heads.values(), strict=True):
            for layer in block:
                pair = [apply(layer, x) for x in pair]
            a, b = (x / (x.square().sum(1, keepdim=True).sqrt() + 1e-10) for x in pair)
            total += functional.conv2d((a - b).square(), head).mean().item()
        return total

    return lpips


def _pictures(folder):
    return sorted(map(str, Path(folder).glob("*.png")))


def _lumas(path):
    """Of an 8-bit 4:2:0 Y4M file, mapped."""
    with Path(path).open("rb") as file:
        header = file.readline()
    width, height = (int(word[1:]) for word in header.split()[1:3])
    frames = np.memmap(path, np.uint8, "r", len(header)).reshape(-1, len(b"FRAME\n") + width * height * 3 // 2)
    return (np.asarray(frame[len(b"FRAME\n") :][: width * height]).reshape(height, width) for frame in frames)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
