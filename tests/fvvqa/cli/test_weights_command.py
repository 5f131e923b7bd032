"""The downloader, against a server on loopback that stands in for the makers'."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fvvqa.cli import main
from fvvqa.models import download
from fvvqa.models.weights import LPIPS_FILES, OfficialFile

OFFICIAL = dict(LPIPS_FILES)
CONTENTS = {file.name: file.name.encode() * 20_000 for files in OFFICIAL.values() for file in files}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(name)
        body = self.server.files.get(name)
        self.send_response(200 if body else 404)
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(folder, monkeypatch):
    for name in ("FVVQA_WEIGHTS", "XDG_CACHE_HOME", "TORCH_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.files = [], dict(CONTENTS)

        def served(name):
            url = f"http://127.0.0.1:{server.server_port}/{name}"
            return OfficialFile(url, hashlib.sha256(CONTENTS[name]).hexdigest(), len(CONTENTS[name]))

        for net, files in OFFICIAL.items():
            monkeypatch.setitem(LPIPS_FILES, net, tuple(served(file.name) for file in files))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_fills_the_cache_and_then_fetches_only_what_is_damaged(server, folder):
    cache = folder / ".cache/fvvqa/weights"
    assert main(["weights", "lpips"]) == 0
    (cache / "vgg.pth").write_bytes(CONTENTS["vgg.pth"][::-1])
    assert main(["weights", "lpips"]) == 0
    assert files_in(cache) == CONTENTS
    assert server.asked == [*CONTENTS, "vgg.pth"]


def test_what_pytorch_has_is_not_fetched_again(server, folder):
    (checkpoints := folder / ".cache/torch/hub/checkpoints").mkdir(parents=True)
    (checkpoints / "vgg16-397923af.pth").write_bytes(CONTENTS["vgg16-397923af.pth"])
    assert main(["weights", "lpips", "--net", "vgg"]) == 0
    assert server.asked == ["vgg.pth"]


def test_a_folder_that_scoring_would_not_search_is_pointed_out(folder, capsys, monkeypatch):
    assert main(["weights", "lpips", "--to", "here"]) == 0
    assert f"FVVQA_WEIGHTS={folder / 'here'}" in capsys.readouterr().err
    monkeypatch.setenv("FVVQA_WEIGHTS", "there")
    assert main(["weights", "lpips"]) == 0
    assert not capsys.readouterr().err
    assert files_in(folder / "here") == files_in(folder / "there") == CONTENTS


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (None, "Not Found"),
        (CONTENTS["alex.pth"][:1000], "1,000 of 160,000 bytes"),
        (CONTENTS["alex.pth"][::-1], "SHA-256"),
        (CONTENTS["alex.pth"] + b"more", "SHA-256"),
    ],
    ids=["absent", "cut", "other", "longer"],
)
def test_a_wrong_answer_is_one_line_and_leaves_no_file(server, folder, capsys, body, message):
    server.files["alex.pth"] = body
    assert main(["weights", "lpips", "--to", "here"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "alex.pth" in line
    assert message in line
    assert list(files_in(folder / "here")) == ["alexnet-owt-7be5be79.pth"]


def test_a_folder_that_cannot_be_made_is_one_line(folder, capsys):
    (folder / "file").touch()
    assert main(["weights", "lpips", "--to", "file/below"]) == 2
    assert capsys.readouterr().err.endswith("not a directory.\n")


def test_progress_rises_to_the_size_and_an_interrupt_leaves_no_file(folder):
    file, seen = LPIPS_FILES["alex"][0], []

    def interrupt_at_the_end(done, total):
        seen.append(done)
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        download.download(file, folder / "here", interrupt_at_the_end)
    assert 0 < seen[0] < seen[-1] == file.size
    assert not files_in(folder / "here")


def test_torchvisions_names_carry_the_start_of_our_digests():
    for backbone, _ in OFFICIAL.values():
        assert backbone.name.endswith(f"-{backbone.sha256[:8]}.pth")
