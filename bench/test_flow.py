import cv2
import numpy as np

import fvvcore


def test_dense_inverse_search(race, views):
    """At half size, as EM-VQM has it. OpenCV's is set to its best accuracy at the cost of its fast preset."""
    a, b = (cv2.resize(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), (512, 384), None, 0, 0, cv2.INTER_AREA) for rgb in views)
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    search.setFinestScale(0)
    search.setPatchStride(7)
    search.setGradientDescentIterations(4)

    def opencv():
        return search.calc(*(cv2.GaussianBlur(grey, (3, 3), 0.8) for grey in (a, b)), None)

    assert np.median(np.abs(fvvcore.inverse_search(a, b) - opencv().transpose(2, 0, 1))) < 0.25
    race(lambda: fvvcore.inverse_search(a, b), opencv, "OpenCV")
