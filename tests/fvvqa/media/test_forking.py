import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, sys, threading, time
import cv2, numpy as np

def work():
    from fvvqa.media import opencv
    before = cv2.getNumThreads()
    with opencv.ONE_THREAD:
        assert cv2.getNumThreads() == 1
        cv2.blur(np.zeros((900, 900), np.uint8), (5, 5))
    assert cv2.getNumThreads() == before == 3

def hold():
    with opencv.ONE_THREAD, opencv.ONE_THREAD._lock:
        held.set()
        time.sleep(60)

cv2.setNumThreads(3)
cv2.resize(np.zeros((1500, 1500, 3), np.uint8), (2500, 2500))
time.sleep(0.2)
if sys.argv[1] != "not yet imported":
    from fvvqa.media import opencv
if sys.argv[1] == "in use":
    held = threading.Event()
    threading.Thread(target=hold, daemon=True).start()
    held.wait()
if not os.fork():
    signal.alarm(20)
    work()
    os._exit(0)
sys.exit(os.wait()[1] != 0)
"""


@pytest.mark.parametrize("ours", ["not yet imported", "idle", "in use"])
def test_a_child_forked_from_a_user_of_opencvs_pool_does_not_hang(ours):
    subprocess.run([sys.executable, "-c", PROGRAM, ours], check=True, timeout=60)
