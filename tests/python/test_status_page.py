"""The worker's page in a real browser."""

import json
import subprocess
import time

import pytest

NASTY = "<script>alert(1)</script>&\"'/?#"


@pytest.fixture
def address(linchpin, login, query):
    linchpin.environment = {**login, "HOME": str(linchpin.folder), "LINCHPIN_PAGE_PASSWORD": "sésame"}
    command = [linchpin.binary, "worker", "--listen", "127.0.0.1:0", "--log-format", "json"]
    log = linchpin.folder / "log"
    with log.open("w") as errors, subprocess.Popen(command, env=linchpin.environment, stderr=errors) as worker:
        try:
            while "taking jobs" not in log.read_text():
                assert worker.poll() is None, log.read_text()
                time.sleep(0.05)
            yield f"http://{json.loads(log.read_text().splitlines()[0])['address']}/"
        finally:
            worker.terminate()


def test_the_page_tells_the_nights_keeps_text_as_text_and_refreshes(linchpin, tmp_path, query, address, page):
    query(
        "UNWIND range(0, 29) AS i MERGE (a:P {id: toString(i)}) MERGE (b:P {id: toString(i + 1)}) CREATE (a)-[:R]->(b)"
    )
    job = "label = 'P'\nrelationship = 'R'\nkey = 'id'\nwrite = true\nmin-size = 2\ncron = '0 0 1 1 *'"
    (tmp_path / "job.toml").write_text(job)
    linchpin("schedule", "add", NASTY, "job.toml")
    linchpin("schedule", "run", NASTY, "--wait")
    query("CREATE (hub:P {id: $name}) WITH hub MATCH (n:P) WHERE n <> hub CREATE (hub)-[:R]->(n)", name=NASTY)
    linchpin("schedule", "run", NASTY, "--wait")

    page = page.context.browser.new_page(http_credentials={"username": "ann", "password": "sésame"})
    events = []
    for kind in ["console", "pageerror", "dialog", "request"]:
        page.on(kind, lambda event, kind=kind: events.append((kind, getattr(event, "url", event))))
    page.goto(address)
    assert page.locator(".verdict").inner_text() == "All is well"
    assert page.locator(".schedule a").inner_text() == NASTY

    query("MATCH (n:P {id: $name}) SET n.betweenness = $name", name=NASTY)
    with pytest.raises(subprocess.CalledProcessError):
        linchpin("schedule", "run", NASTY, "--wait")
    # Nobody reloads it.
    page.locator(".verdict.alarm").wait_for(timeout=120_000)
    assert "<script>" in page.locator(".schedule .error").inner_text()

    for view in ["overview", "schedule"]:
        assert page.locator("script").count() == 0
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        if view == "overview":
            page.locator(".schedule a").click()
    assert page.locator("h1").inner_text() == NASTY
    assert page.locator(".run b.failed").count() == 1
    assert NASTY in page.locator(".entered").inner_text()
    assert page.locator(".left").count() == 1
    told = page.locator(".clusters").all_inner_texts()
    assert told[0].startswith("Clusters: ") and any(
        line.startswith("Changed: ") and "<script>" in line for line in told
    )
    assert "31 nodes" in page.locator(".notices").last.inner_text()
    charts = page.locator(".charts .bars").all()
    heights = [[bar.bounding_box()["height"] for bar in chart.locator("i").all()] for chart in charts]
    assert [len(bars) for bars in heights] == [3, 3, 3]
    assert 0.4 < heights[2][0] / heights[2][1] < 0.6, "30 edges, then 61"
    assert all(kind == "request" and url.startswith(address) for kind, url in events), events


def test_the_page_goes_step_by_step_and_shows_what_is_held_up(linchpin, tmp_path, query, address, page):
    query(
        "UNWIND range(0, 9) AS i MERGE (a:P {id: i}) MERGE (b:P {id: i + 1}) CREATE (a)-[:R]->(b) SET a.core = 'mine'"
    )
    steps = [{"name": NASTY, "metric": "degree"}, {"from": NASTY, "metric": "core"}, {"command": "cluster"}]
    (tmp_path / "job.json").write_text(json.dumps({"label": "P", "key": "id", "write": True, "step": steps}))
    linchpin("schedule", "add", "first", "job.json", "--cron", "0 0 1 1 *")
    linchpin("schedule", "add", "second", "job.json", "--after", "first")
    with pytest.raises(subprocess.CalledProcessError):
        linchpin("schedule", "run", "first", "--wait")

    page = page.context.browser.new_page(http_credentials={"username": "ann", "password": "sésame"})
    page.goto(address)
    assert '"second" is held up' in page.locator(".verdict.alarm").inner_text()
    page.get_by_role("link", name="first").click()
    done, failed, last = page.locator(".step").all_inner_texts()
    assert done.startswith(f"{NASTY}: done") and done.endswith("has written")
    assert failed.startswith("step 2: failed") and last == "step 3: not run"
    assert "wrote degree on 11 nodes" in page.locator(".notices").first.inner_text()
    assert page.locator("script").count() == 0
