"""The scripts in real shells: bash and zsh at a terminal, and fish through its own query."""

import os
import pty
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

COMPLETIONS = {
    "sco": "score",
    "--vers": "--version",
    "score --skip-r": "score --skip-reference",
    "score --depth-kind di": "score --depth-kind disparity",
    "score -d vi": "score -d view.png",
    "score -d view.png -m ws": "score -d view.png -m ws_psnr",
    "score -m psnr,ws": "score -m psnr,ws_psnr",
    "score --threads vi": "score --threads vi",
    "score --hol": "score --hol",
    "synthesize --hol": "synthesize --holes",
    "evaluate --json vi": "evaluate --json view.png",
    "evaluate --fit cu": "evaluate --fit cubic",
    "metrics ws": "metrics ws_psnr",
    "train em_v": "train em_vqm",
    "train em_vqm vi": "train em_vqm view.png",
    "completion z": "completion zsh",
}


@pytest.fixture
def install(fvvqa_command):
    def write_script(shell):
        if not shutil.which(shell):
            (pytest.fail if os.environ.get("FVVQA_REQUIRE_SHELLS") else pytest.skip)(f"{shell} is not installed")
        Path("view.png").touch()
        Path("_fvvqa").write_text(fvvqa_command("completion", shell).out)
        return {"PATH": os.environ["PATH"], "HOME": str(Path.cwd()), "TERM": "dumb"}

    return write_script


def type_at_terminal(command, lines, environment):
    def drain():
        with suppress(OSError):  # the shell has gone
            while os.read(ours, 4096):
                pass

    ours, its = pty.openpty()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(drain)
        try:
            os.write(ours, "".join(f"{line}\n" for line in [*lines, "exit"]).encode())
            streams = {"stdin": its, "stdout": its, "stderr": its}
            subprocess.run(command, env=environment, start_new_session=True, timeout=60, check=False, **streams)
        finally:
            os.close(its)
    os.close(ours)


@pytest.mark.parametrize(
    ("command", "loading"),
    [
        ("bash --norc -i", "source ./_fvvqa"),
        ("zsh -f -i", "fpath+=$PWD; autoload compinit; compinit -uD"),
        ("zsh -f -i", "autoload compinit; compinit -uD; source ./_fvvqa"),
    ],
)
def test_tab_completes_commands_flags_choices_metrics_and_files(install, command, loading):
    environment = install(command.split()[0])
    lines = [loading, 'fvvqa() { echo "$*" >> ran; }', *(f"fvvqa {typed}\t" for typed in COMPLETIONS)]
    type_at_terminal(command.split(), lines, environment)
    assert Path("ran").read_text().splitlines() == list(COMPLETIONS.values())


def test_fish_offers_the_same(install):
    environment = install("fish")
    queries = "".join(f"; echo (complete -C 'fvvqa {typed}')[1]" for typed in COMPLETIONS)
    program = f"function fvvqa; end; source _fvvqa{queries}"
    answer = subprocess.run(["fish", "-c", program], env=environment, capture_output=True, text=True, check=True)
    offered = [line.partition("\t")[0] for line in answer.stdout.splitlines()]
    assert offered == ["" if whole == typed else whole.split()[-1] for typed, whole in COMPLETIONS.items()]


def test_an_unknown_shell_is_told_the_known_ones(fvvqa_command):
    status, out, err = fvvqa_command("completion tcsh")
    assert (status, out) == (2, "")
    assert all(shell in err for shell in ("bash", "zsh", "fish"))
