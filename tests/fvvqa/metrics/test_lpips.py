import csv
import socket
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.transform import resize

import fvvqa
from fvvcore.reference import convolution as twins
from fvvqa.media.colour import RGB
from fvvqa.metrics.lpips import distance, features
from fvvqa.metrics.lpips.cache import FeatureCache
from fvvqa.models.lpips import MaxPool, load_network
from tests.fvvqa.checkpoints import write_random_network

VARIANTS = {"lpips_alex": {}, "lpips_vgg": {"net": "vgg"}, "lpips_vgg_unit": {"net": "vgg", "inputs": "unit"}}


@pytest.fixture(autouse=True)
def cache(monkeypatch):
    """Starts each test on an empty cache, and gives a way to set its budget."""

    def of(budget):
        monkeypatch.setattr(distance, "REFERENCES", FeatureCache(budget))

    of(1 << 28)
    return of


@pytest.fixture
def convolved(monkeypatch):
    """The side of the filters of each convolution."""
    sides, convolve = [], features.convolve
    monkeypatch.setattr(features, "convolve", lambda *given: sides.append(given[1].side) or convolve(*given))
    return sides


def whole_distances(reference, distorted, net):
    """The paper's equation on whole pictures, in double precision."""
    network = load_network(net)
    pair = [(picture / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225] for picture in (reference, distorted)]
    for block, head in zip(network.blocks, network.heads, strict=True):
        for layer in block:
            pair = [np.pad(x, ((layer.padding,) * 2, (0, 0), (0, 0))) for x in pair]
            pair = [
                twins.max_pool(x, layer.side) if isinstance(layer, MaxPool) else twins.convolve(x, layer) for x in pair
            ]
        yield twins.feature_distances(*pair, head)


@pytest.mark.parametrize("column", VARIANTS)
def test_it_equals_an_independent_implementation_on_tid2013(data, weights, column):
    rows = list(csv.DictReader((data / "tid/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        pair = [data / f"tid/{row['name']}_{role}.png" for role in ("reference", "distorted")]
        assert fvvqa.lpips(*pair, **VARIANTS[column]) == pytest.approx(float(row[column]), abs=5e-6)


@pytest.mark.parametrize(("net", "shape"), [("alex", (31, 31)), ("alex", (149, 70)), ("vgg", (53, 35))])
def test_bands_of_any_height_give_the_score_and_map_of_whole_pictures(request, monkeypatch, photo, damaged, net, shape):
    if net == "vgg":
        request.getfixturevalue("weights")
    pair = [picture[: shape[0], : shape[1]] for picture in (photo, damaged)]
    expected, scores = list(whole_distances(*pair, net)), set()
    for band, least_tiles in [(1, 1), (150, 9), (1 << 14, 180)]:
        monkeypatch.setattr(distance, "_BAND", band)
        monkeypatch.setattr(features, "_LEAST_TILES", least_tiles)
        distance.REFERENCES.clear()
        maps = []
        result = fvvqa.score(
            reference=pair[0], distorted=pair[1], metrics="lpips", options={"lpips": {"net": net}}, maps=maps.append
        )
        scores.add(result.scores["lpips"])
    (score,) = scores
    assert score == pytest.approx(sum(block.mean() for block in expected), rel=1e-4)
    enlarged = sum(resize(block, shape, order=1, mode="edge", anti_aliasing=False) for block in expected)
    assert_allclose(maps[0]["lpips"], enlarged, rtol=1e-3)


@pytest.mark.parametrize("chroma", [(38, 33), (75, 33), (19, 17)], ids=["420", "422", "410"])
def test_yuv_is_converted_in_bands_as_it_is_whole(rng, monkeypatch, chroma):
    monkeypatch.setattr(distance, "_BAND", 1)
    planes = [[rng.integers(16, 235, shape, np.uint8) for shape in [(75, 65), chroma, chroma]] for _ in range(2)]
    pair = [fvvqa.Frame.from_planes(*each, matrix="bt709") for each in planes]
    whole = [np.dstack(frame.converted(RGB, np.float32).planes) for frame in pair]
    assert fvvqa.lpips(*pair) == pytest.approx(fvvqa.lpips(*whole, data_range=255), rel=1e-6)


def test_unit_inputs_are_the_upper_half_of_the_signed_range(photo, damaged):
    halves = [(1 + picture / 255) / 2 for picture in (photo, damaged)]
    assert fvvqa.lpips(photo, damaged, inputs="unit") == pytest.approx(fvvqa.lpips(*halves), rel=1e-4)


def test_equal_pictures_score_exactly_0_and_bit_depth_changes_nothing(photo, damaged):
    assert fvvqa.lpips(photo, photo) == 0
    deep = fvvqa.lpips(photo * np.uint16(257), damaged * np.uint16(257), data_range=65535)
    assert deep == pytest.approx(fvvqa.lpips(photo, damaged), rel=1e-4)


def test_no_bit_depends_on_the_threads(stereo, cache):
    cache(0)
    assert fvvqa.lpips(*stereo[:2], threads=1) == fvvqa.lpips(*stereo[:2], threads=3)


def test_a_reference_goes_through_the_network_once_for_all_methods(photo, damaged, convolved):
    first = fvvqa.lpips(photo, damaged)
    both = len(convolved)
    assert fvvqa.lpips(photo.copy(), damaged) == first
    assert len(convolved) == both * 3 // 2


def test_a_reference_changed_in_place_or_fed_otherwise_is_not_taken_from_the_cache(photo, damaged, cache):
    reference = photo.copy()
    fvvqa.lpips(reference, damaged)
    unit = fvvqa.lpips(reference, damaged, inputs="unit")
    reference[-20, -20] ^= 128
    changed = fvvqa.lpips(reference, damaged)
    cache(0)
    assert (unit, changed) == (fvvqa.lpips(photo, damaged, inputs="unit"), fvvqa.lpips(reference, damaged))


def test_a_cache_too_small_for_all_features_spares_the_deep_layers(photo, damaged, cache, convolved):
    cache(500_000)  # blocks 3 to 5 have 8 x 13 x (384 + 256 + 256) floats
    first = fvvqa.lpips(photo, damaged)
    convolved.clear()
    assert fvvqa.lpips(photo, damaged) == first
    assert convolved.count(5) == 2
    assert convolved.count(3) == 3


def test_the_cache_drops_the_least_recent_and_counts_what_is_in_use():
    cache = FeatureCache(100)

    def known(key):
        with cache.lookup(key, [30, 10]) as (found, _):
            return bool(found)

    assert [known(key) for key in "abacab"] == [False, False, True, False, True, False]
    with cache.lookup("x", [70, 10]) as (_, first), cache.lookup("y", [70, 10]) as (_, second):
        assert (list(first), list(second)) == ([0, 1], [1])
        with cache.lookup("x", [70, 10]) as unfinished:
            assert unfinished == ({}, {})


def test_an_interrupted_reference_is_not_kept():
    cache = FeatureCache(100)
    with pytest.raises(KeyboardInterrupt), cache.lookup("a", [1]):
        raise KeyboardInterrupt
    with cache.lookup("a", [1]) as (known, wanted):
        assert (known, wanted) == ({}, {0: []})


def test_memory_does_not_grow_with_the_height(rng, cache, monkeypatch):
    cache(0)
    monkeypatch.setattr(distance, "_BAND", 500)
    monkeypatch.setattr(features, "_LEAST_TILES", 1)
    load_network("alex")
    peaks = []
    for height in (400, 1200):
        pair = rng.integers(0, 256, (2, height, 200, 3), np.uint8)
        tracemalloc.start()
        fvvqa.lpips(*pair)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.fixture
def no_weights(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    for name in ("FVVQA_WEIGHTS", "XDG_CACHE_HOME", "TORCH_HOME"):
        monkeypatch.delenv(name, raising=False)
    return folder


def test_without_weights_scoring_names_the_command_before_it_reads_and_opens_no_socket(no_weights, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    with pytest.raises(fvvqa.InputError, match=r"vgg16-397923af\.pth and vgg\.pth.*`fvvqa weights lpips`"):
        fvvqa.lpips("absent.png", "absent.png", net="vgg")


@pytest.mark.parametrize(
    ("variable", "place"),
    [
        ("HOME", ".cache/fvvqa/weights"),
        ("HOME", ".cache/torch/hub/checkpoints"),
        ("XDG_CACHE_HOME", "fvvqa/weights"),
        ("TORCH_HOME", "hub/checkpoints"),
    ],
)
def test_the_weights_are_found_in_our_cache_and_in_pytorchs(no_weights, monkeypatch, photo, damaged, variable, place):
    monkeypatch.setenv(variable, str(no_weights / "root"))
    (no_weights / "root" / place).mkdir(parents=True)
    write_random_network(no_weights / "root" / place, "alex")
    assert fvvqa.lpips(photo[:40, :40], damaged[:40, :40]) > 0


def test_a_file_of_another_network_is_refused_by_name(no_weights, monkeypatch, photo):
    monkeypatch.setenv("FVVQA_WEIGHTS", str(no_weights))
    write_random_network(no_weights, "alex")
    (no_weights / "alex.pth").write_bytes((no_weights / "alexnet-owt-7be5be79.pth").read_bytes())
    with pytest.raises(fvvqa.InputError, match=r"alex\.pth: it has no tensor lin0.*fvvqa weights lpips"):
        fvvqa.lpips(photo, photo)
