"""Results in the four formats of libvmaf's log."""

import math
from collections.abc import Collection, Iterator

from fvvqa.metrics.vmaf.log import Log, Numbers
from fvvqa.scoring import Result


def result_as_xml(result: Result) -> Iterator[str]:
    read = result.inputs.get("reference", result.inputs["distorted"])
    log = Log(f"fvvqa {result.version}", read["width"], read["height"], result.fps, {}, {}, {})
    return to_xml(with_result(log, result))


def with_result(log: Log, result: Result, *, but: Collection[str] = ()) -> Log:
    """Adds our values after those that the log has."""
    for name, pooled in result.pooled_metrics.items():
        if name not in but:
            log.pooled[name] = {method: _number(value) for method, value in pooled.items()}
            for frame, value in zip(result.frame_numbers, result.column(name), strict=True):
                log.frames.setdefault(frame, {})[name] = _number(value)
    log.aggregates |= {name: _number(value) for name, value in result.aggregate_metrics.items()}
    return log


def to_xml(log: Log) -> Iterator[str]:
    def attributes(values: Numbers) -> str:
        return "".join(f'{name}="{value}" ' for name, value in values.items())

    yield f'<VMAF version="{log.version}">\n'
    yield f'  <params qualityWidth="{log.width}" qualityHeight="{log.height}" />\n'
    yield f'  <fyi fps="{log.fps:.2f}" />\n  <frames>\n'
    yield from (f'    <frame frameNum="{k}" {attributes(values)}/>\n' for k, values in log.frames.items())
    yield "  </frames>\n  <pooled_metrics>\n"
    yield from (f'    <metric name="{name}" {attributes(values)}/>\n' for name, values in log.pooled.items())
    yield f"  </pooled_metrics>\n  <aggregate_metrics {attributes(log.aggregates)}/>\n</VMAF>\n"


def to_json(log: Log) -> Iterator[str]:
    def members(values: Numbers, indent: int) -> list[str]:
        return [f'{"":{indent}}"{name}": {_or_null(value)}' for name, value in values.items()]

    def frame(number: int, values: Numbers) -> str:
        lines = [line + "," * (k < len(values)) for k, line in enumerate(members(values, 8), 1)]
        metrics = "".join(line if line.endswith(("null", "null,")) else f"{line}\n" for line in lines)
        return f'    {{\n      "frameNum": {number},\n      "metrics": {{\n{metrics}      }}\n    }}'

    def listed(items: list[str]) -> str:
        return ",".join(f"\n{item}" for item in items)

    pooled = [f'    "{name}": {{{listed(members(values, 6))}\n    }}' for name, values in log.pooled.items()]
    yield f'{{\n  "version": "{log.version}",\n  "fps": {log.fps:.2f},\n'
    yield f'  "frames": [{listed([frame(*each) for each in log.frames.items()])}\n  ],\n'
    yield f'  "pooled_metrics": {{{listed(pooled)}\n  }},\n'
    yield f'  "aggregate_metrics": {{{listed(members(log.aggregates, 4))}\n  }}\n}}\n'


def to_csv(log: Log) -> Iterator[str]:
    yield ",".join(["Frame", *log.pooled, "\n"])
    yield from (",".join([str(k), *values.values(), "\n"]) for k, values in log.frames.items())


def to_sub(log: Log) -> Iterator[str]:
    for k, values in log.frames.items():
        yield "|".join([f"{{{k}}}{{{k + 1}}}frame: {k}", *(f"{name}: {value}" for name, value in values.items()), "\n"])


WRITERS = {"xml": to_xml, "json": to_json, "csv": to_csv, "sub": to_sub}


def _number(value: float) -> str:
    """With more decimals where six would all be zero."""
    return f"{value:.16f}" if 0 < abs(value) % 1 < 1e-6 else f"{value:.6f}"


def _or_null(number: str) -> str:
    return number if math.isfinite(float(number)) else "null"
