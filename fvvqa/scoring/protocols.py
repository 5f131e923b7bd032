"""Protocols: the metrics and options with which a field's papers fill their tables."""

from collections.abc import Mapping

from fvvqa.errors import unknown

Protocol = Mapping[str, Mapping[str, str]]  # options by metric

PROTOCOLS: dict[str, Protocol] = {
    "3dgs": {"psnr_rgb": {}, "ssim_rgb": {"border": "zero"}, "lpips": {"net": "vgg", "inputs": "unit"}},
    "nerf": {"psnr_rgb": {}, "ssim_rgb": {"border": "valid"}, "lpips": {"net": "alex", "inputs": "signed"}},
}


def protocol_name(given: object) -> str | None:
    """As results record it."""
    if given is None:
        return None
    if (name := str(given).strip().lower()) not in PROTOCOLS:
        raise unknown("protocol", given, PROTOCOLS)
    return name
