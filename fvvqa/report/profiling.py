"""A profile as tables for a terminal."""

from collections.abc import Mapping
from typing import Any

from fvvqa.errors import printable
from fvvqa.profiling.result import CORES, STAGES, Profile
from fvvqa.report.writers.text import reading, table

_NONE = "-"
_SMALL = 0.02  # OpenCV's functions share a row if each takes less of a metric's time


def to_text(profile: Profile) -> str:
    inputs = [[role, printable(facts["name"]), reading(facts)] for role, facts in profile.inputs.items()]
    parts = [table(inputs, "<<<"), f"CPU level {profile.cpu_level}, one thread.", _stages(profile), _serial(profile)]
    parts += [_calls(profile), _scores(profile), _peers(profile)]
    if profile.missing_peers:
        parts.append(f"Peers that are not installed: {', '.join(profile.missing_peers)}.")
    return "\n\n".join(filter(None, parts))


def _stages(profile: Profile) -> str:
    rows = [
        [
            name,
            str(about["frames"]),
            *(_ms(about["stages_ms"][stage]) for stage in STAGES),
            _ms(about["ms"]),
            f"{about['ms'] / about['libvmaf_ms']:.3f}" if about["libvmaf_ms"] else _NONE,
        ]
        for name, about in profile.metrics.items()
    ]
    header = ["metric", "frames", *STAGES, "total", "V"]
    title = "Stages, in ms a frame. The total leaves out reading; V is the total over libvmaf's time."
    return f"{title}\n{table([header, *rows], '<' + '>' * (len(header) - 1))}"


def _serial(profile: Profile) -> str:
    shares = {name: about["serial"] for name, about in profile.metrics.items()}
    notes = ["The speed-ups are a projection by Amdahl's law, not a measurement, and leave out reading."]
    if profile.together:
        shares["together"] = profile.together["serial"]
        notes.append(f"Together: {', '.join(profile.together['metrics'])}.")
    header = ["metric", "in order", "lock", "serial", *(f"{cores} cores" for cores in CORES)]
    rows = [[name, *(_shares(found) if found else [_NONE] * (len(header) - 1))] for name, found in shares.items()]
    title = "The serial share: time in stages that go in frame order, and elsewhere under the interpreter's lock."
    return "\n".join([title, table([header, *rows], "<" + ">" * (len(header) - 1)), *notes])


def _shares(serial: Mapping[str, Any]) -> list[str]:
    shares = [f"{serial[key]:.1%}" for key in ("ordered", "lock", "share")]
    return shares + [f"{times:.1f}x" for times in serial["projected_speed_up"].values()]


def _calls(profile: Profile) -> str:
    rows = [["", "calls", "ms", "share", "native ms", "twin ms", "times", "difference"]]
    for name, about in profile.metrics.items():
        rows.append([name, *[""] * 7])
        for label, call in _within(about).items():
            count = f"{call['calls']:.3g}" if "calls" in call else ""
            share = f"{call['ms'] / about['ms']:.0%}"
            rows.append([f"  {label}", count, _ms(call["ms"]), share, *_beside(call.get("twin"), "twin_ms")])
    title = "Calls in a frame; then one call beside the kernel's NumPy twin, with their largest relative difference."
    return f"{title}\n{table(rows, '<>>>>>>>')}"


def _within(about: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """A metric's calls, the slowest first, and then the rest of its time."""
    large = {f"cv2.{name}": call for name, call in about["opencv"].items() if call["ms"] >= _SMALL * about["ms"]}
    calls = dict(sorted((about["kernels"] | large).items(), key=lambda item: -item[1]["ms"]))
    if small := [call for name, call in about["opencv"].items() if f"cv2.{name}" not in large]:
        calls["other OpenCV"] = {key: sum(call[key] for call in small) for key in ("calls", "ms")}
    return calls | {"NumPy and Python": {"ms": about["ms"] - sum(call["ms"] for call in calls.values())}}


def _scores(profile: Profile) -> str:
    rows = [["metric", "native", "twins", "difference"]]
    for name, about in profile.metrics.items():
        crop = about["crop"]
        native, twin = crop["native_score"], crop["twin_score"]
        twins = ["too slow", _NONE] if twin is None else [f"{twin:.7g}", _difference(abs(native - twin))]
        rows.append([name, f"{native:.7g}", *twins])
    title = f"Scores of the middle {crop['width']}x{crop['height']} pixels, on the kernels and on their twins."
    return f"{title}\n{table(rows, '<>>>')}"


def _peers(profile: Profile) -> str:
    rows = [[name, about["work"], about["peer"], *_beside(about, "peer_ms")] for name, about in profile.peers.items()]
    header = ["kernel", "work", "peer", "native ms", "peer ms", "times", "difference"]
    title = "Kernels beside their peers, with their largest difference."
    return f"{title}\n{table([header, *rows], '<<<>>>>')}" if rows else ""


def _beside(about: Mapping[str, Any] | None, other_key: str) -> list[str]:
    if about is None:
        return [""] * 4
    native, other = about["native_ms"], about[other_key]
    return [_ms(native), _ms(other), f"{other / native:.{int(other < 10 * native)}f}", _difference(about["difference"])]


def _ms(value: float) -> str:
    return f"{value:.3f}"


def _difference(value: float | None) -> str:
    return _NONE if value is None else f"{value:.0e}" if value else "0"
