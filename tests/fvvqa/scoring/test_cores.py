import os

import pytest

from fvvqa.scoring import cores


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "50000"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/slurm/job/step", {"slurm/job/cpu.max": "150000 50000", "slurm/job/step/cpu.max": "max 50000"}, 3),
        ("0::/a/b", {"a/cpu.max": "100000 50000", "a/b/cpu.max": "300000 50000", "c/cpu.max": "1 50000"}, 2),
        ("0::/a:b", {"a:b/cpu.max": "60000 50000"}, 2),
        ("5:cpuset:/x\n3:cpu,cpuacct:/docker/f00", v1("cpu,cpuacct", "200000"), 4),
        ("3:cpuacct,cpu:/a/b\n0::/", v1("cpu/a", "250000") | v1("cpu/a/b", "-1"), 5),
        ("3:cpu:/", v1("cpu", "-1"), 12),
        ("0::/", {"cpu.max": "5000000 50000"}, 12),
        ("nonsense", {"cpu.max": "7 0"}, 12),
    ],
)
def test_the_least_quota_of_a_control_group_and_its_ancestors_counts(folder, monkeypatch, membership, files, expected):
    for name, text in (files | {"membership": membership}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(12), raising=False)
    monkeypatch.setattr(cores, "_QUOTA", folder / "cpu.max")
    monkeypatch.setattr(cores, "_MEMBERSHIP", folder / "membership")
    assert cores.usable_cores() == expected
