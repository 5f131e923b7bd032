"""Peak memory of `fvvqa score` on a short and a long 1080p clip, both inputs through pipes.

Run as `python bench/memory.py [SHORT LONG [FLAG ...]]`.
"""

import os
import subprocess
import sys
import tempfile
import threading

import numpy as np

WIDTH, HEIGHT = 1920, 1080
NOISE = 8  # its deviation, in levels


def send(pipe, count, offset):
    """A texture that pans and wraps around, under noise. Where it fades, the noise makes trajectories crowd."""
    coarse = np.random.default_rng(0).uniform(-90, 90, (HEIGHT * 3 // 16, WIDTH // 8))
    coarse *= np.linspace(1, 0, WIDTH // 8) ** 24
    planes = np.resize(coarse.repeat(8, axis=0).repeat(8, axis=1), (HEIGHT * 3 // 2, WIDTH)).astype(np.int8)
    rng = np.random.default_rng(offset + 1)
    noise = rng.normal(128, NOISE, 2 * planes.size).astype(np.uint8)
    with os.fdopen(pipe, "wb") as file:
        file.write(f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 C420jpeg\n".encode())
        for frame in range(count):
            file.write(b"FRAME\n")
            moved = np.roll(planes, frame + offset, axis=1).view(np.uint8).ravel()
            file.write(moved + noise[rng.integers(planes.size) :][: planes.size])


def peak_megabytes(count, flags):
    readers, writers = zip(os.pipe(), os.pipe(), strict=True)
    with tempfile.TemporaryDirectory() as folder:
        inputs = ["-r", f"/dev/fd/{readers[0]}", "-d", f"/dev/fd/{readers[1]}"]
        command = [sys.executable, "-m", "fvvqa", "score", "-q", *inputs, "-o", f"{folder}/scores.json", *flags]
        process = subprocess.Popen(command, pass_fds=readers)
        for offset, (reader, writer) in enumerate(zip(readers, writers, strict=True)):
            os.close(reader)
            threading.Thread(target=send, args=(writer, count, offset)).start()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("fvvqa score failed")
    return usage.ru_maxrss / 1024


if __name__ == "__main__":
    for count in map(int, sys.argv[1:3] or (300, 3000)):
        print(f"{count:5} frames: {peak_megabytes(count, sys.argv[3:]):.1f} MB")
