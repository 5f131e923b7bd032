"""QMIV's command line, as the values of its keys."""

from collections.abc import Callable, Sequence

from fvvqa.cli.qmiv.config import Keys, read_config
from fvvqa.errors import InputError

KEYS = {
    "-i0": "InputFile0",
    "-i1": "InputFile1",
    "-ff": "FileFormat",
    "-ps": "PictureSize",
    "-pw": "PictureWidth",
    "-ph": "PictureHeight",
    "-pf": "PictureFormat",
    "-bd": "BitDepth",
    "-cf": "ChromaFormat",
    "-s0": "StartFrame0",
    "-s1": "StartFrame1",
    "-nf": "NumberOfFrames",
    "-r": "ResultFile",
    "-ml": "MetricList",
    "-im": "InputFileM",
    "-bdm": "BitDepthM",
    "-cfm": "ChromaFormatM",
    "-erp": "Equirectangular",
    "-lor": "LonRangeDeg",
    "-lar": "LatRangeDeg",
    "-csi": "ColorSpaceInput",
    "-csm": "ColorSpaceMetric",
    "-sr": "SearchRange",
    "-cws": "CmpWeightsSearch",
    "-cwa": "CmpWeightsAverage",
    "-unc": "UnnoticeableCoef",
    "-ssm": "StructSimMode",
    "-ssb": "StructSimBrdExt",
    "-sss": "StructSimStride",
    "-ssw": "StructSimWindow",
    "-ipa": "InvalidPelActn",
    "-nma": "NameMismatchActn",
    "-nth": "NumberOfThreads",
    "-v": "VerboseLevel",
    "-ilp": "InterleavedPic",  # of QMIV 1.0 and 2.0; it never changed a value
}
_FLAGS = (
    KEYS
    | {f"--{key}": key for key in (*KEYS.values(), "DispatchForce", "DispatchVerbose")}
    | dict.fromkeys(("-c", "--config"), "config")
)


def parse(arguments: Sequence[str], warn: Callable[[str], None]) -> Keys:
    """From left to right, with a config file in the place of its -c. The last value of a key wins."""
    if not arguments:
        raise InputError("no arguments. Give at least -i0 FILE -i1 FILE -ps WxH.")
    keys: Keys = {}
    words = iter(arguments)
    for flag in words:
        if flag not in _FLAGS:
            raise InputError(f"{flag!r} is no flag of QMIV. A flag's value is the next argument. See --help.")
        key = _FLAGS[flag]
        value = "1" if key == "Equirectangular" else next(words, None)
        if value is None:
            raise InputError(f"{flag} needs a value.")
        if key == "config":
            read_config(value, keys, KEYS.values(), warn)
        elif key == "MetricList":
            keys[key] = [name.strip() for name in value.split(",") if name.strip()]
        else:
            keys[key] = [value]
    return keys
