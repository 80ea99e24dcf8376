"""The dry run's estimate of memory beside the real peak, and what happens under limits around that."""

import bz2
import dataclasses
import gzip
import json
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from .harness import Bench

NODES = 200_000
DEGREE = ["--metric", "degree"]

Edges = Sequence[Sequence[str]]
Case = tuple[str, list[object]]


def lines(start: str, nodes: Iterable[str], edges: Iterable[str], end: str = "") -> str:
    return "\n".join([start, *nodes, *edges, end])


def table(edges: Edges) -> str:
    return lines("source,target,km", [], (f"Stop {a},Stop {b},{at % 9 + 1}" for at, (a, b) in enumerate(edges)))


def graphml(edges: Edges) -> str:
    return lines(
        '<graphml><key id="t" for="node" attr.name="town"/><key id="k" for="edge" attr.name="km"/><graph>',
        (f'<node id="{node}"><data key="t">Town {node % 99}</data></node>' for node in range(NODES)),
        (f'<edge source="{a}" target="{b}"><data key="k">3</data></edge>' for a, b in edges),
        "</graph></graphml>",
    )


def gexf(edges: Edges) -> str:
    return lines(
        "<gexf><graph>",
        (f'<node id="{node}" label="Stop {node}"/>' for node in range(NODES)),
        (f'<edge source="{a}" target="{b}" weight="3"/>' for a, b in edges),
        "</graph></gexf>",
    )


def gml(edges: Edges) -> str:
    nodes = (f'node [ id {node} label "Stop {node}" ]' for node in range(NODES))
    return lines("graph [", nodes, (f"edge [ source {a} target {b} km 3 ]" for a, b in edges), "]")


def dot(edges: Edges) -> str:
    nodes = (f'{node} [label="Stop {node}"];' for node in range(NODES))
    return lines("graph {", nodes, (f"{a} -- {b} [km=3];" for a, b in edges), "}")


def node_link(edges: Edges) -> str:
    nodes = [{"id": node, "town": f"Town {node % 99}"} for node in range(NODES)]
    return json.dumps({"nodes": nodes, "links": [{"source": int(a), "target": int(b), "km": 3} for a, b in edges]})


TEXTS: dict[str, Callable[[Edges], str]] = {
    "edges.csv": table,
    "edges.graphml": graphml,
    "edges.gexf": gexf,
    "edges.gml": gml,
    "edges.dot": dot,
    "edges.json": node_link,
    "pairs.json": lambda edges: json.dumps({"edges": edges}),
    "scattered.txt": lambda edges: lines("", [], (f"{int(a) * 49} {int(b) * 49}" for a, b in edges)),
    "declared.net": lambda _: "*Vertices 4000000\n*Edges\n1 2\n",
    "matrix.csv": lambda _: "".join(",".join("01"[(a + b) % 2] for b in range(1500)) + "\n" for a in range(1500)),
    "nodes.csv": lambda _: lines("id,town,kind", (f"{node},Town {node % 99},bus" for node in range(NODES)), []),
    "clusters.csv": lambda _: lines("node,cluster", (f"{node},{node % 99}" for node in range(NODES)), []),
    "groups.csv": lambda _: lines("person,group", (f"p{at},g{at // 80}" for at in range(NODES)), []),
}


def write_workbook(path: Path, edges: Edges) -> None:
    """The least that a reader needs, with shared strings as Excel writes them."""
    texts = [*(f"Stop {node}" for node in range(NODES)), "source", "target"]
    cell = '<c t="s"><v>{}</v></c>'.format
    rows = (f"<row>{cell(a)}{cell(b)}</row>" for a, b in [(NODES, NODES + 1), *edges])
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="a" Type="{schema}/{{}}" Target="{{}}"/></Relationships>'.format
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("_rels/.rels", link("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml"))
        sheets = '<sheets><sheet name="edges" sheetId="1" r:id="a"/></sheets>'
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{schema}">{sheets}</workbook>')
        book.writestr("xl/sharedStrings.xml", lines("<sst>", (f"<si><t>{text}</t></si>" for text in texts), ["</sst>"]))
        book.writestr("xl/worksheets/sheet1.xml", lines("<worksheet><sheetData>", rows, ["</sheetData></worksheet>"]))


def write_inputs(folder: Path, edges: Edges) -> None:
    import pyarrow.csv
    import pyarrow.parquet

    for name, text in TEXTS.items():
        (folder / name).write_text(text(edges))
    plain = folder / "edges.csv"
    content = plain.read_bytes()
    (folder / "utf-16.csv").write_text(content.decode(), encoding="utf-16", newline="\r\n")
    (folder / "edges.csv.gz").write_bytes(gzip.compress(content, 1))
    (folder / "edges.csv.bz2").write_bytes(bz2.compress(content))
    (folder / "edges.csv.zst").write_bytes(pyarrow.compress(content, "zstd", asbytes=True))
    with zipfile.ZipFile(folder / "edges.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.write(plain, plain.name)
    with tarfile.open(folder / "edges.tar", "w") as archive:
        archive.add(plain, plain.name)
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(plain), folder / "edges.parquet")
    write_workbook(folder / "edges.xlsx", edges[:1_000_000])


def readers(bench: Bench) -> Iterator[Case]:
    folder, graph = bench.scratch, bench.planted(NODES)
    if not (folder / "edges.xlsx").exists():
        write_inputs(folder, [line.split() for line in graph.open()])
    packed = ["edges.csv.gz", "edges.csv.bz2", "edges.csv.zst", "edges.zip", "edges.tar", "edges.parquet", "edges.xlsx"]
    graphs = [name for name in TEXTS if name not in ["nodes.csv", "clusters.csv", "groups.csv"]]
    yield "read numbers", ["rank", graph, *DEGREE]
    for name in [*graphs, "utf-16.csv", *packed]:
        yield f"read {name}", ["rank", folder / name, *DEGREE]
    yield "read weights", ["rank", folder / "edges.csv", "--weight", "km", *DEGREE]
    yield "read --merge-names", ["rank", folder / "edges.csv", "--merge-names", "case", *DEGREE]
    yield "read --nodes", ["rank", graph, "--nodes", folder / "nodes.csv", *DEGREE]
    yield "read --via", ["rank", folder / "groups.csv", "--via", "group", "--header", "yes", *DEGREE]
    yield "read --truth", ["cluster", graph, "--clusterer", "components", "--truth", folder / "clusters.csv"]
    yield "read attributes", ["rank", folder / "edges.graphml", *DEGREE, "--output", folder / "out.graphml"]


def outputs(bench: Bench) -> Iterator[Case]:
    out, nodes = bench.scratch / "out", bench.planted(1_000_000, 4)
    # Small components make edge betweenness quick.
    paths = bench.scratch / "paths.txt"
    paths.write_text("".join(f"{node} {node + 1}\n" for node in range(1_000_000) if node % 10))
    for ending in ["csv", "json", "xlsx", "parquet", "graphml"]:
        yield f"write {ending}", ["rank", nodes, *DEGREE, "--output", f"{out}.{ending}"]
        yield f"write --edges {ending}", ["rank", paths, "--edges", "--output", f"{out}.{ending}"]
    graph, small = bench.planted(NODES), bench.planted(3000)
    yield "write table", ["rank", graph, *DEGREE, "--top", NODES]
    yield "write --report", ["rank", graph, *DEGREE, "--report", f"{out}.html"]
    yield "write small --report", ["rank", bench.planted(6000, 30), *DEGREE, "--report", f"{out}.html"]
    yield "write --dendrogram", ["cluster", graph, "--clusterer", "paris", "--dendrogram", f"{out}.json"]
    yield "write --distances", ["cluster", small, "--clusterer", "btd-linkage", "--distances", f"{out}.csv"]


def methods(bench: Bench) -> Iterator[Case]:
    sparse, dense = bench.planted(500_000, 3), bench.planted(100_000, 60)
    graphs: dict[str, list[object]] = {
        "sparse": [sparse],
        "sparse directed": [sparse, "--directed"],
        "dense directed": [dense, "--directed"],
        "random": [bench.generate("erdos-renyi", "--nodes", 100_000, "--degree", 20)],
        "weighted": [bench.scratch / "edges.csv", "--weight", "km", "--directed"],
    }
    for shape, graph in graphs.items():
        for metric in ["degree", "pagerank", "eigenvector", "core", "stranded"]:
            yield f"rank {metric} {shape}", ["rank", *graph, "--metric", metric]
        for clusterer in ["components", "strong-components", "louvain", "leiden", "paris"]:
            yield f"cluster {clusterer} {shape}", ["cluster", *graph, "--clusterer", clusterer]
    for clusterer, nodes in [("greedy-modularity", 30_000), ("markov", 20_000), ("btd-kmeans", 2000)]:
        yield f"cluster {clusterer}", ["cluster", bench.planted(nodes), "--clusterer", clusterer]


def under(bench: Bench, arguments: list[object], megabytes: float) -> str:
    run = bench.once(*arguments, "--memory-limit", f"{megabytes:.0f}MB", may_fail=True)
    outcome = "ran" if run.succeeded else "refused"
    return f"under {megabytes:.0f} MB {outcome} at {run.megabytes:.0f}{' TOO HIGH' * (run.megabytes > megabytes)}"


def estimated(bench: Bench, arguments: list[object]) -> float:
    """The forecast has the format of the job's output. Adding --format json would forecast another job."""
    forecast = bench.once(*arguments, "--dry-run").output
    if forecast.startswith("{"):
        return float(json.loads(forecast)["estimated_memory_bytes"]) / 1e6
    (amount, prefix), *_ = re.findall(r"memory ([\d.]+) ([KMG])iB", forecast)
    return float(amount) * 2.0 ** {"K": 10, "M": 20, "G": 30}[prefix] / 1e6


def estimates(bench: Bench) -> None:
    earlier = dataclasses.replace(bench, binary=bench.baseline)
    for cases in [readers, outputs, methods]:
        for case, arguments in cases(bench):
            if bench.wants(case):
                peak, estimate = bench.once(*arguments).megabytes, estimated(bench, arguments)
                limited = under(bench, arguments, max(0.9 * peak, 20))
                before = f"; baseline {earlier.once(*arguments).megabytes:.0f} MB" if bench.baseline else ""
                ratio = f"estimate {estimate:.0f}, {estimate / peak:.2f} times"
                print(f"{case}: {peak:.0f} MB, {ratio}; {limited}{before}", flush=True)
