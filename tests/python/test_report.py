"""The HTML report in a real browser."""

import re

import pytest

NASTY = "<script>alert(1)</script>"


@pytest.mark.parametrize(("command", "nodes", "plots"), [("compare", 300, 4), ("rank", 6000, 0), ("cluster", 9000, 0)])
def test_charts_are_drawn_and_names_stay_text(linchpin, tmp_path, page, command, nodes, plots):
    edges = linchpin("generate", "planted-partition", "--nodes", nodes, "--degree", 32)
    (tmp_path / "graph").write_text(edges + "".join(f"{NASTY} {node}\n" for node in range(0, nodes, 2)))
    linchpin(command, "graph", "--report", "page.html")
    assert (tmp_path / "page.html").stat().st_size < 5_000_000

    events = []
    for kind in ["console", "pageerror", "dialog", "request"]:
        page.on(kind, lambda event, kind=kind: events.append((kind, getattr(event, "url", event))))
    page.goto((tmp_path / "page.html").as_uri())
    assert events == [("request", (tmp_path / "page.html").as_uri())]
    assert page.locator("script").count() == 0
    assert NASTY in page.locator(".picture text").all_text_contents()
    assert page.locator(".plot").count() == plots
    assert page.locator(".picture circle").count() > 100
    for drawn in [".picture", ".bars .bar i", *[".plot polyline", ".plot circle"][:plots]]:
        assert page.locator(drawn).first.bounding_box()["width"] > 1
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize("nodes", [300, 9000])
def test_what_if_shows_what_was_lost_and_what_was_asked(linchpin, tmp_path, page, nodes):
    edges = linchpin("generate", "planted-partition", "--nodes", nodes)
    (tmp_path / "graph").write_text(f"{edges}{NASTY} 1\n{NASTY} 2\n{NASTY} alone\n")
    linchpin(
        "what-if",
        "graph",
        "--remove",
        NASTY,
        "--origin",
        "alone",
        "--origin",
        3,
        "--report",
        "page.html",
        "--title",
        NASTY,
    )
    page.goto((tmp_path / "page.html").as_uri())
    assert page.locator("script").count() == 0 and page.locator("h1").inner_text() == NASTY
    terms = page.locator(".terms").inner_text()
    assert f"What if {NASTY} fails, for the paths from 2 origins" in terms and re.search(
        r"Date\s+20\d\d-\d\d-\d\d", terms
    )
    fates = [
        title for title in page.locator(".picture title").all_text_contents() if title.endswith(("removed", "cut off"))
    ]
    assert [title.partition(":")[0] for title in fates] == ["alone", NASTY]
    assert [line.bounding_box()["width"] > 1 for line in page.locator(".plot polyline").all()] == [True, True]
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
