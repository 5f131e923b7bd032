import contextlib
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fvvqa import InputError
from fvvqa.models.checkpoint import read_tensors
from tests.fvvqa.checkpoints import called, literal, tensor, write

WEIGHT = np.arange(12, dtype=np.float32).reshape(3, 4)


@pytest.fixture(params=[True, False], ids=["zip", "plain"])
def save(request, tmp_path):
    return lambda arrays, **tensors: write(tmp_path / "net.pth", arrays, zipped=request.param, tensors=tensors)


def read(path, shape=(3, 4)):
    return read_tensors(path, {"w": shape})["w"]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_a_tensor_is_found_among_others_and_read_as_float32(save, dtype):
    path = save({"before": np.full(5, np.nan), "w": WEIGHT.astype(dtype), "after": np.ones(7, np.float16)})
    assert_array_equal(read(path), WEIGHT, strict=True)


def test_a_tensor_may_be_a_strided_part_of_a_view_of_its_storage(save):
    part = tensor("all", np.empty((2, 2), np.float32), start=1, strides=(1, 4), view=("part", 4, 8))
    assert_array_equal(read(save({"all": WEIGHT}, w=part), (2, 2)), WEIGHT[1:, 1:3].T)


@pytest.mark.parametrize(
    "described",
    [
        tensor("w", WEIGHT, rebuild="_rebuild_tensor"),
        called("torch._utils._rebuild_parameter", tensor("w", WEIGHT), True, called("collections.OrderedDict")),
        called("torch.nn.parameter.Parameter", tensor("w", WEIGHT)) + literal((None, 0, True)) + pickle.BUILD,
    ],
    ids=["2017", "parameter", "old parameter"],
)
def test_each_way_that_pytorch_has_pickled_a_tensor_is_read(save, described):
    assert_array_equal(read(save({"w": WEIGHT}, w=described)), WEIGHT)


@pytest.mark.parametrize("function", ["os.mkdir", "builtins.open", "torch.load", "torch._utils.os"])
def test_a_file_can_call_nothing(save, tmp_path, function):
    with pytest.raises(InputError, match=f"would call '{function}'"):
        read(save({}, w=called(function, str(tmp_path / "made"))))
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("layout", [{"start": 1}, {"start": -1}, {"strides": (5, 1)}, {"strides": (-4, 1)}], ids=str)
def test_a_tensor_cannot_reach_outside_its_storage(save, layout):
    with pytest.raises(InputError, match="damaged"):
        read(save({"w": WEIGHT}, w=tensor("w", WEIGHT, **layout)))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"v": WEIGHT}, "no tensor w"),
        ({"w": WEIGHT.reshape(4, 3)}, r"w is of shape \(4, 3\), not \(3, 4\)"),
        ({"w": WEIGHT * np.nan}, "NaN"),
    ],
)
def test_other_tensors_than_the_networks_are_refused(save, arrays, message):
    with pytest.raises(InputError, match=message):
        read(save(arrays))


def test_a_file_cut_anywhere_is_refused_even_after_the_tensors_that_are_needed(save):
    path = save({"w": WEIGHT, "classifier": WEIGHT})
    whole = path.read_bytes()
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read(path)


def test_changed_bytes_give_a_tensor_or_one_line(save, rng):
    path = save({"w": WEIGHT})
    whole, tensors = np.fromfile(path, np.uint8), []
    for place in range(len(whole)):
        np.where(np.arange(len(whole)) == place, rng.integers(256, dtype=np.uint8), whole).tofile(path)
        with contextlib.suppress(InputError):
            tensors.append(read(path))
    assert {array.shape for array in tensors} == {(3, 4)}
    assert len(tensors) < len(whole) * 0.7


def test_a_web_page_is_no_checkpoint(tmp_path):
    (tmp_path / "net.pth").write_text("<!DOCTYPE html>")
    with pytest.raises(InputError, match="no PyTorch checkpoint"):
        read(tmp_path / "net.pth")
