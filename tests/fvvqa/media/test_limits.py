"""Each file is as long as its header says, by a hole, so a reader that takes it in first runs out of memory."""

import json
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

import fvvqa
from tests.fvvqa.files import encode, write, yuv_clip

SIDE = 20000
LENGTH = 3 * SIDE * SIDE

CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
from fvvqa import InputError, niqsv
for name in sys.argv[1:]:
    start = time.process_time()
    try:
        outcome = niqsv(name, threads=1)
    except InputError as error:
        outcome = str(error)
    print(json.dumps([name, outcome, time.process_time() - start]))
"""


def padded(name, head, tail=b""):
    with Path(name).open("wb") as file:
        file.write(head)
        file.truncate(file.seek(len(head) + LENGTH))
        file.write(tail)
    return name


def patched(name, marker, skip, replacement):
    """A small file whose header says otherwise, `skip` bytes after `marker`."""
    data = Path(name).read_bytes()
    start = data.index(marker) + skip
    return data[:start] + replacement + data[start + len(replacement) :]


def oversized():
    for name in ("a.png", "a.jpg", "a.bmp", "a.tga", "a.gif", "a.sgi", "a.jp2"):
        Image.new("RGB", (48, 32)).save(name)
    ihdr = b"IHDR" + struct.pack(">IIBBBBB", SIDE, SIDE, 8, 2, 0, 0, 0)
    yield padded("a.png", patched("a.png", b"IHDR", 0, ihdr + struct.pack(">I", zlib.crc32(ihdr))))
    yield padded("a.jpg", patched("a.jpg", b"\xff\xc0", 5, struct.pack(">HH", SIDE, SIDE)))
    yield padded("a.bmp", patched("a.bmp", b"BM", 18, struct.pack("<ii", SIDE, -SIDE)))
    yield padded("a.tga", patched("a.tga", b"\0", 12, struct.pack("<HH", SIDE, SIDE)))
    yield padded("a.qoi", b"qoif" + struct.pack(">IIBB", SIDE, SIDE, 3, 0))
    yield padded("a.sgi", patched("a.sgi", b"\1", 6, struct.pack(">HH", SIDE, SIDE)))
    yield padded("a.jp2", patched("a.jp2", b"\xff\x4f\xff\x51", 8, struct.pack(">II", SIDE, SIDE)))
    encode("a.exr", [[np.zeros((32, 48), np.float32)]], "grayf32le", "exr", muxer={"update": "1"})
    yield padded("a.exr", patched("a.exr", b"dataWindow", 29, struct.pack("<ii", SIDE, SIDE)))
    yield padded("a.dpx", b"SDPX" + bytes(768) + struct.pack(">II", SIDE, SIDE))
    yield padded("a.pam", f"P7\nWIDTH {SIDE}\nHEIGHT {SIDE}\nDEPTH 3\nMAXVAL 255\nENDHDR\n".encode())
    yield write("a.gif", patched("a.gif", b"GIF", 6, struct.pack("<HH", SIDE, SIDE)))
    yield padded("a.webp", b"RIFF\0\0\0\0WEBPVP8X\x0a\0\0\0\0\0\0\0" + SIDE.to_bytes(3, "little") * 2)
    directory = struct.pack("<HHHIIHHIII", 2, 256, 4, 1, SIDE, 257, 4, 1, SIDE, 0)
    yield padded("a.tif", b"II*\0" + struct.pack("<I", 8 + LENGTH), directory)
    yield padded("a.ppm", f"P6 {SIDE} {SIDE} 255\n".encode())
    yield padded("a.pfm", f"Pf {SIDE} {SIDE} -1\n".encode())
    yield padded("a.y4m", f"YUV4MPEG2 W{SIDE} H{SIDE} C444\nFRAME\n".encode())
    yield padded(f"a_{SIDE}x{SIDE}.yuv", b"")
    for name, shape in (("last.npy", (SIDE, SIDE, 3)), ("first.npy", (3, 16000, 25000))):
        np.lib.format.open_memmap(name, "w+", np.uint8, shape)
        yield name
    Path("folder").mkdir()
    Path("folder/1.bmp").symlink_to("../a.bmp")
    yield "folder"
    yield encode("wide.mkv", yuv_clip(size=(16400, 16), count=1))
    yield write("a.avi", patched(encode("a.avi", yuv_clip()), b"strf", 12, struct.pack("<ii", SIDE, SIDE)))
    yield write("a.mp4", patched(encode("a.mp4", yuv_clip()), b"FFV1", 28, struct.pack(">HH", SIDE, SIDE)))


def test_a_picture_past_the_limit_is_refused_within_a_second_in_a_gigabyte(folder):
    names = list(oversized())
    environment = os.environ | {"PYTHONPATH": str(Path(fvvqa.__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"}
    lines = subprocess.check_output([sys.executable, "-c", CAPPED, *names], env=environment, text=True).splitlines()
    outcomes = list(map(json.loads, lines))
    assert {name: outcome for name, outcome, _ in outcomes if "limit of 16,384 pixels" not in str(outcome)} == {}
    assert len(outcomes) == len(names)
    assert max(seconds for *_, seconds in outcomes) < 1
