"""The reports in a real Chromium. Each test also fails on a message in the console, or on any request."""

import csv
import io
import os
import re
import shlex
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import sync_playwright

import fvvqa
from fvvqa.cli import main
from tests.fvvqa.files import psnr, write, y4m_bytes, yuv_clip

HOSTILE = "<script>alert(1)<\\script><img src=x onerror=alert(2)>\"'&amp;$title"
HOLES = {3: 16, 11: 40, 20: 24}  # a frame, and the side of its black square
LEFT, TOP = 150, 60
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]


@pytest.fixture(scope="module")  # not for the session: Playwright keeps an event loop running in this thread
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("FVVQA_REQUIRE_BROWSER") else pytest.skip)("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*OFFLINE, "--disable-gpu"], timeout=120_000)


@pytest.fixture(scope="module")
def tab(browser):
    tab = browser.new_context(offline=True, viewport={"width": 1000, "height": 1300}).new_page()
    tab.set_default_timeout(60_000)
    return tab


@pytest.fixture
def visit(tab):
    heard, requests, visited = [], [], []
    listeners = dict.fromkeys(("console", "pageerror"), lambda event: heard.append(str(event)))
    listeners["dialog"] = lambda dialog: (heard.append(dialog.message), dialog.dismiss())
    listeners["request"] = lambda request: requests.append(request.url)

    def visit(path, width=1000, scheme="light"):
        visited.append(Path(path).resolve().as_uri())
        tab.set_viewport_size({"width": width, "height": 1300})
        tab.emulate_media(color_scheme=scheme)
        tab.goto(visited[-1])
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    visit.heard = heard
    yield visit
    tab.evaluate("0")  # so that the last events arrive
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert heard == []
    assert [url for url in requests if not url.startswith("data:")] == visited


@pytest.fixture(scope="module")
def clips(photo):
    luma = (photo[..., 1] * 0.6 + 80).astype(np.uint8)
    distorted = [luma.copy() for _ in range(24)]
    for frame, side in HOLES.items():
        distorted[frame][TOP : TOP + side, LEFT : LEFT + side] = 16
    return [luma] * 24, distorted


@pytest.fixture(scope="module")
def report(clips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    reference, distorted = (
        write(str(folder / f"{name}.y4m"), y4m_bytes([[luma] for luma in clip], "Cmono XCOLORRANGE=LIMITED"))
        for name, clip in zip(("camera", HOSTILE), clips, strict=True)
    )
    flags = ["--require", "svq.min>4.9", "--require", "ssim>0.5", "-q", "-o", str(folder / "report.html")]
    assert main(["score", "-r", reference, "-d", distorted, *flags]) == 3
    return folder / "report.html"


def seen(page, selector):
    return page.locator(f"{selector} >> visible=true")


def colour_at(page, across, down):
    """Of the screen, at a share of the picture's width and height."""
    box = page.locator(".stage").bounding_box()
    clip = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"], "width": 1, "height": 1}
    return np.array(Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB"), float)[0, 0]


def point_at(page, selector, across):
    box = page.locator(selector).bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + box["height"] / 2)


def column(page, section, index):
    return page.locator(f"{section} td:nth-child({index + 1})").all_inner_texts()


def test_a_file_named_like_a_script_shows_as_text(visit, report):
    page = visit(report)
    assert page.inner_text("h1") == f"{HOSTILE}.y4m"
    assert page.title() == f"{HOSTILE}.y4m · fvvqa"
    assert (page.locator("script").count(), page.locator("[onerror]").count()) == (1, 0)
    assert "svq.min>4.9" in page.inner_text(".unmet")
    assert "ssim>0.5" in page.inner_text(".met")


def test_the_policy_stops_a_script_that_is_not_the_reports(visit, report, tmp_path):
    forged = report.read_text().replace("</main>", "</main><script>document.title = 'ran'</script>")
    (tmp_path / "forged.html").write_text(forged)
    assert visit(tmp_path / "forged.html").title() != "ran"
    assert "Content Security Policy" in visit.heard.pop()


def test_the_slider_wipes_between_the_pictures_by_pointer_and_by_keyboard(visit, report, clips):
    page = visit(report)
    page.click("label:has([name=map][value=none])")
    x, y = LEFT + 20, TOP + 28
    hole, true_level = (x / 240, y / 160), (clips[0][0][y - 1 : y + 1, x - 1 : x + 1].mean() - 16) * 255 / 219
    assert colour_at(page, *hole).max() < 5
    point_at(page, ".stage", 0.5)
    page.mouse.down()
    point_at(page, ".stage", 0.9)
    page.mouse.up()
    assert colour_at(page, *hole) == pytest.approx([true_level] * 3, abs=20)
    page.keyboard.press("ArrowLeft")
    assert page.input_value(".wipe input") == "89"
    page.keyboard.press("Home")
    assert colour_at(page, *hole).max() < 5


def test_the_map_lies_over_the_damage_in_the_colour_of_its_value(visit, folder):
    reference = np.full((64, 96), 32, np.uint8)
    Image.fromarray(reference).save("a.png")
    Image.fromarray(np.where(np.arange(96) < 64, reference, 0).astype(np.uint8)).save("b.png")
    assert main(["score", "-r", "a.png", "-d", "b.png", "-m", "psnr,ssim", "-o", "r.html"]) == 0
    page = visit("r.html")
    half_way, opacity = 255 * np.array(colormaps["inferno"](32 / 64)[:3]), 0.9
    assert colour_at(page, 0.99, 0.6) == pytest.approx(opacity * half_way, abs=4)
    assert colour_at(page, 0.2, 0.6) == pytest.approx([32] * 3, abs=1)
    assert "64" in seen(page, ".legend").inner_text()
    assert (page.locator("#timeline").count(), page.locator(".explained").count()) == (0, 0)


def test_the_timeline_reads_each_frame_and_leads_to_the_worst(visit, report, clips):
    page = visit(report)
    assert page.inner_text(".cursor") == "frame 11"
    point_at(page, ".surface", 20 / 23)
    assert page.inner_text(".cursor") == "frame 20"
    assert page.inner_text("label:has([value=psnr]) output") == f"{psnr(clips[0][20], clips[1][20]):.3f}"
    page.mouse.down()
    page.mouse.up()
    assert seen(page, "img.distorted").get_attribute("alt") == "Frame 20, distorted"
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    assert page.inner_text(".cursor") == "frame 3"
    assert seen(page, "img.distorted").get_attribute("alt") == "Frame 3, distorted"
    page.click("label:has([name=lane][value=ssim])")
    assert seen(page, ".under").inner_text().endswith("at frame 11.")


def test_the_worst_frames_come_first_and_their_holes_are_cropped_and_named(visit, report):
    page = visit(report)
    assert page.locator(".frame-choices b").all_inner_texts()[:3] == ["frame 11", "frame 20", "frame 3"]
    page.focus("[name=frame]:checked")
    page.keyboard.press("ArrowRight")
    assert page.inner_text(".cursor") == "frame 20"
    region = seen(page, ".regions figure").first
    assert region.locator(".kind").first.inner_text() == "holes"
    crops = [np.array(Image.open(io.BytesIO(crop.screenshot())).convert("L")) for crop in region.locator("img").all()]
    assert [bool(crop[len(crop) // 2, len(crop) // 2] < 5) for crop in crops] == [False, True]


def test_tab_reaches_every_control(visit, report):
    page, reached = visit(report), []
    for _ in range(8):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("(e => e.name || e.type || e.localName)(document.activeElement)"))
    assert reached == ["button", "lane", "range", "frame", "range", "map", "summary", "summary"]


def test_it_fits_a_phone_and_follows_its_dark_mode_until_told_otherwise(visit, report):
    def lightness():
        return page.evaluate("Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0])")

    page = visit(report, width=340, scheme="dark")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert lightness() < 40
    page.click("#theme")
    assert lightness() > 220


@pytest.mark.parametrize(
    ("flags", "heading", "parts"),
    [("", "Worst frames", {".legend"}), ("-r a.y4m -m em_tem", "Frames", {".wipe"})],
    ids=["no reference", "no map, and no value before the end"],
)
def test_a_report_has_only_the_parts_that_its_metrics_allow(visit, folder, flags, heading, parts):
    write("a.y4m", y4m_bytes(yuv_clip(1, count=16, size=(48, 48))))
    assert main(["score", "-d", "a.y4m", "-o", "r.html", *flags.split()]) == 0
    page = visit("r.html")
    assert page.inner_text("#frames h2") == heading
    assert {part for part in (".wipe", ".legend", ".explained") if page.locator(part).count()} == parts
    assert seen(page, "img.distorted").evaluate("image => image.naturalWidth") == 48


def test_a_long_clips_timeline_keeps_a_spike_of_one_frame(visit, folder):
    clean, spike = np.full((8, 8), 100, np.uint8), np.full((8, 8), 151, np.uint8)
    write("a.y4m", y4m_bytes([[clean]] * 2000, "Cmono"))
    write("b.y4m", y4m_bytes([[spike if frame == 1234 else clean + 1] for frame in range(2000)], "Cmono"))
    assert main(["score", "-r", "a.y4m", "-d", "b.y4m", "-m", "psnr", "--threads", "1", "-o", "r.html"]) == 0
    page = visit("r.html")
    assert page.inner_text(".cursor") == "frames 1232 to 1235"
    assert page.inner_text("[data-readings]") == f"{psnr(clean, spike):.3f} to {psnr(clean, clean + 1):.3f}"
    heights = [float(point.split(",")[1]) for point in page.get_attribute(".trace", "points").split()]
    assert (len(heights), np.argmax(heights)) == (500, 1234 // 4)


def test_an_evaluation_sorts_by_number_and_plots_every_stimulus(visit, folder, rng):
    mos = np.linspace(1, 5, 20)
    columns = {"name": [f"{HOSTILE}{k}" for k in range(20)], "algorithm": [HOSTILE, "b"] * 10, "mos": mos}
    columns |= {"loose": rng.normal(mos, 2), HOSTILE: rng.normal(-mos, 0.5), "tight": rng.normal(mos, 0.01)}
    with Path("scores.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    assert (
        main(shlex.split("evaluate scores.csv --target mos --fit cubic --splits 0 --rank-by algorithm -o e.html")) == 0
    )
    page, first = visit("e.html", width=340), "section:first-of-type"
    page.click(f"{first} button:text-is('SRCC')")
    assert column(page, first, 0) == [HOSTILE, "loose", "tight"]
    page.keyboard.press("Enter")
    assert column(page, first, 0) == ["tight", "loose", HOSTILE]
    assert page.get_attribute("[aria-sort]", "aria-sort") == "descending"
    assert [panel.locator(".dot").count() for panel in page.locator(".panels figure").all()] == [20] * 3
    assert page.text_content(".dot title").startswith(f"{HOSTILE}0: ")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_batch_lists_its_failures_and_compares_the_rest(visit, folder):
    errors = {"view10.png": 2, "view9.png": 100, f"{HOSTILE}.png": 20}
    for name, level in (errors | {"camera.png": 0}).items():
        Image.fromarray(np.full((16, 16), level, np.uint8)).save(name)
    rows = [(name, "camera.png", "ab"[k // 2]) for k, name in enumerate([*errors, "<b>lost.png"])]
    with Path("manifest.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("distorted", "reference", "Method"), *rows])
    assert main(shlex.split("batch manifest.csv -m psnr,ssim --workers 1 -o b.html")) == 1
    page, scores = visit("b.html", width=340), {name: psnr(0, level) for name, level in errors.items()}
    assert column(page, "#failed", 0) == ["<b>lost.png"]
    assert column(page, "#means", 1) == [f"{(psnr(0, 2) + psnr(0, 100)) / 2:.3f}", f"{psnr(0, 20):.3f}"]
    assert column(page, "#items", 0) == sorted(scores, key=scores.get, reverse=True)
    page.click("#items button:has-text('psnr')")
    assert column(page, "#items", 1) == [f"{score:.3f}" for score in sorted(scores.values())]
    page.click("#items button:has-text('distorted')")
    assert column(page, "#items", 0)[1:] == ["view9.png", "view10.png"]
    assert page.locator(".dot").count() == 6
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_batch_shows_its_worst_item_first_and_its_bars_start_at_zero(visit, folder):
    for name, level in {"camera.png": 0, "a.png": 2, "b.png": 100}.items():
        Image.fromarray(np.full((16, 16), level, np.uint8)).save(name)
    Path("m.csv").write_text("distorted,reference\na.png,camera.png\nb.png,camera.png")
    assert main(shlex.split("batch m.csv -m psnr --workers 1 -o b.html")) == 0
    page = visit("b.html")
    assert seen(page, ".panes b").all_inner_texts() == ["reference", "b.png"]
    assert pixel(seen(page, ".window").last, 0.7, 0.7) == pytest.approx(100, abs=1)
    lengths = [int(cell.get_attribute("data-bar")) for cell in page.locator("#items [data-bar]").all()]
    assert lengths == [100, round(100 * psnr(0, 100) / psnr(0, 2))]


def test_an_evaluation_starts_with_its_best_metric_and_a_verdict(visit, folder, rng):
    mos = np.linspace(1, 5, 30)
    tight = rng.normal(mos, 0.1)
    columns = {"mos": mos, "loose": rng.normal(mos, 2), "twin": mos + 1.1 * (tight - mos), "tight": tight}
    fvvqa.write_evaluation(fvvqa.evaluate(columns, target="mos", fit="cubic", splits=0), "e.html")
    page = visit("e.html")
    assert column(page, "section:first-of-type", 0) == ["tight", "twin", "loose"]
    assert re.search(
        "tight agrees best .* is better than loose\\. .* not show .* twin\\.", page.inner_text(".verdicts")
    )


def test_the_map_leaves_the_references_side_clear(visit, folder):
    for name, level in {"a.png": 32, "b.png": 0}.items():
        Image.fromarray(np.full((64, 96), level, np.uint8)).save(name)
    assert main(shlex.split("score -r a.png -d b.png -m psnr -o r.html")) == 0
    page = visit("r.html")
    assert colour_at(page, 0.05, 0.7) == pytest.approx([32] * 3, abs=1)
    assert colour_at(page, 0.99, 0.7)[0] > 100


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """Two methods are a little off everywhere. In one view, the second has a black square too."""
    out = tmp_path_factory.mktemp("comparison")
    for scene, method, view in product(("hall", "park"), ("gt", "good", HOSTILE), "01"):
        picture = np.full((160, 240), 200 + {"gt": 0, "good": 1, HOSTILE: 2}[method], np.uint8)
        if (scene, method, view) == ("park", HOSTILE, "1"):
            picture[100:116, 180:196] = 0
        (out / scene / method).mkdir(parents=True, exist_ok=True)
        Image.fromarray(picture).save(out / scene / method / f"{view}.png")
    patterns = ["-r", f"{out}/{{scene}}/gt", "-d", f"{out}/{{scene}}/{{method}}"]
    assert main(["compare", *patterns, "-m", "psnr,ssim", "--workers", "1", "-q", "-o", f"{out}/c.html"]) == 0
    return out / "c.html"


def pixel(element, across, down):
    """The mean of its channels, at a share of the element's width and height."""
    picture = np.array(Image.open(io.BytesIO(element.screenshot())).convert("RGB"))
    return picture[int(down * picture.shape[0]), int(across * picture.shape[1])].mean()


def test_a_comparison_marks_the_best_and_opens_on_the_view_where_the_methods_differ_most(visit, comparison):
    page = visit(comparison, width=340)
    assert column(page, "#overall", 0) == ["good", HOSTILE]
    assert page.locator("#overall .best").first.inner_text() == f"{psnr(0, 1):.2f}"
    assert page.inner_text(".view-choices label:has(:checked)").split() == ["park", "1"]
    assert seen(page, ".panes b").all_inner_texts()[:2] == ["reference", "good"]
    crops = seen(page, ".region").first.locator(".crop").all()
    assert [pixel(crop, 0.5, 0.5) for crop in crops] == pytest.approx([200, 201, 0], abs=1)
    page.click("#scenes label:has-text('ssim')")
    assert seen(page, "#scenes .best").first.inner_text() == "1.0000"
    assert (page.locator("script").count(), page.evaluate("document.documentElement.scrollWidth")) == (1, 340)


def test_a_comparisons_pictures_zoom_and_pan_together_under_their_maps(visit, comparison):
    page = visit(comparison)
    truth, good, holed = seen(page, ".window").all()
    assert pixel(holed, 0.5, 0.5) == pytest.approx(202, abs=1)
    seen(page, ".crops").first.click()
    assert [pixel(pane, 0.5, 0.5) for pane in (truth, good, holed)] == pytest.approx([200, 201, 0], abs=1)
    page.click("label:has([name=map][value=psnr])")
    brightest = 0.9 * 255 * np.mean(colormaps["inferno"](1.0)[:3])
    assert [pixel(pane, 0.5, 0.5) for pane in (truth, holed)] == pytest.approx([200, brightest], abs=3)
    page.click("label:has([name=map][value=none])")

    box = truth.bounding_box()
    truth.hover()
    page.mouse.down()
    page.mouse.move(box["x"] + 0.85 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.up()
    assert [pixel(holed, across, 0.5) for across in (0.5, 0.85)] == pytest.approx([202, 0], abs=1)
    seen(page, ".panes").focus()
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    assert pixel(holed, 0.45, 0.5) < 2
    good.click()
    assert (page.input_value(".zoom input"), pixel(holed, 188 / 240, 108 / 160)) == ("1", 0)


def test_rate_curves_put_the_cheaper_method_to_the_left(visit, folder):
    Path("r.csv").write_text("method,mb,psnr\nold,4,30\nold,8,33\nnew,2,30\nnew,4,33")
    assert main(shlex.split("compare r.csv --rate mb -o r.html")) == 0
    page = visit("r.html")
    assert column(page, "#overall", 1) == ["-50.00"]
    old, new = ([dot.bounding_box() for dot in curve.locator(".dot").all()] for curve in page.locator(".curve").all())
    assert new[0]["x"] < new[1]["x"] == old[0]["x"] < old[1]["x"]
    assert new[1]["y"] == old[1]["y"] < old[0]["y"]
