"""libvmaf's log, which is the only way in which its filter gives values."""

import re
from dataclasses import dataclass

Numbers = dict[str, str]  # as they are printed: reading them would lose the sign of a NaN and the count of decimals


@dataclass
class Log:
    version: str
    width: int
    height: int
    fps: float
    frames: dict[int, Numbers]
    pooled: dict[str, Numbers]
    aggregates: Numbers

    @classmethod
    def from_xml(cls, text: str) -> "Log":
        """Not by an XML parser, since libvmaf does not escape the names of models."""
        tags: dict[str, list[Numbers]] = {"frame": [], "metric": []}
        for tag, attributes in re.findall(r"^ *<(\w+) (.*)>$", text, re.MULTILINE):
            tags.setdefault(tag, []).append(dict(re.findall(r' ?([^=]*)="(.*?)"', attributes)))
        size = tags["params"][0]
        return cls(
            tags["VMAF"][0]["version"],
            int(size["qualityWidth"]),
            int(size["qualityHeight"]),
            float(tags["fyi"][0]["fps"]),
            {int(frame.pop("frameNum")): frame for frame in tags["frame"]},
            {metric.pop("name"): metric for metric in tags["metric"]},
            tags["aggregate_metrics"][0],
        )

    def drop(self, name: str) -> None:
        self.pooled.pop(name, None)
        for values in self.frames.values():
            values.pop(name, None)
