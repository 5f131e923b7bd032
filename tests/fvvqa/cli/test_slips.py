import pytest

from fvvqa.metrics import REGISTRY
from tests.fvvqa.files import write, y4m_bytes, yuv_clip


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("score a.png b.png", "score -r a.png -d b.png"),
        ("score b.png -q", "score -d b.png -q"),
        ("score a.png -d b.png --z-range 1 9", "score -r a.png -d b.png --z-range 1 9"),
        ("profile a.png b.png", "profile -r a.png -d b.png"),
        ("batch truth renders -o s.csv", "batch -r truth -d renders -o s.csv"),
        ("demo there", "demo -o there"),
        ("train em_vqm clips.csv --target mos m.json", "train em_vqm clips.csv --target mos -o m.json"),
        ("-r a -d b", "score -r a -d b"),
        ("-r a -d b --workers 2 -o s.csv", "batch -r a -d b --workers 2 -o s.csv"),
        ("a.png b.png", "score -r a.png -d b.png"),
        ("-q score -d b", "score -q -d b"),
        ("scor", "score"),
        ("scor -d b -m vmaf", "score -d b -m vmaf"),
        ("eval s.csv --traget mos", "evaluate s.csv --target mos"),
        ("help gaze", "gaze --help"),
        ("version", "--version"),
        ("score -d b --treads 2", "score -d b --threads 2"),
        ("score -d b -threads 2", "score -d b --threads 2"),
        ("score --ref a --dist=b", "score --reference a --distorted=b"),
        ("score -d b --pix_fmt gray", "score -d b --pix-fmt gray"),
        ("metrics --jsno", "metrics --json"),
    ],
)
def test_a_slip_is_told_the_line_that_was_meant(fvvqa_command, typed, meant):
    status, out, err = fvvqa_command(typed)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.endswith(f"Did you mean: fvvqa {meant}\n")


@pytest.mark.parametrize("typed", ["zebra", "score", "score a b c", "score -d b --zebra 1", "score -d b --threads x"])
def test_nothing_is_guessed_from_nothing(fvvqa_command, typed):
    status, _, err = fvvqa_command(typed)
    assert status == 2
    assert err.endswith(" --help.\n")


@pytest.mark.parametrize("typed", ["score -h", "score -d b.png -h", "score -h -d b.png", "batch -h"])
def test_h_without_a_height_gives_help(fvvqa_command, capfd, typed):
    with pytest.raises(SystemExit) as stop:
        fvvqa_command(typed)
    assert not stop.value.code
    assert capfd.readouterr().out.startswith(f"usage: fvvqa {typed.split()[0]}")


def test_a_repeated_input_is_warned_of_and_the_last_one_counts(fvvqa_command):
    write("b.y4m", y4m_bytes(yuv_clip()))
    status, _, err = fvvqa_command("score -m psnr -m ssim -r b.y4m -d a.y4m --distorted b.y4m")
    assert (status, err) == (0, "warning: --distorted is given more than once: b.y4m replaces a.y4m.\n")


@pytest.mark.parametrize("names", ["", " ".join(REGISTRY)])
def test_the_list_of_metrics_fits_80_columns(fvvqa_command, names):
    out = fvvqa_command("metrics", names).out
    assert max(map(len, out.splitlines())) <= 80
    assert all(name in out for name in REGISTRY)
