"""The HTML report in a real browser."""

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
