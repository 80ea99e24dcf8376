"""Similar nodes and embeddings beside sparse-dot-topn, faiss and GDS."""

import json
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from .harness import Bench, report, timed
from .neo4j import server
from .nights import phase_seconds

CUSTOMERS = 60_000
PURCHASES = 10
TOP = 10
SELECTION = ["--label", "Customer", "--relationship", "BOUGHT", "--via", "Product", "--key", "id"]
FORGET = """MATCH ()-[r:SIMILAR_TO]->() WITH r LIMIT 100000 DELETE r RETURN count(*)"""

Purchases = NDArray[numpy.int64]


def purchases(customers: int, products: int, exponent: float) -> Purchases:
    """Rows of a customer and a product. The chance of the n-th product falls as n to the `exponent`."""
    chances = numpy.arange(1.0, products + 1) ** -exponent
    bought = numpy.random.default_rng(1).choice(products, customers * PURCHASES, p=chances / chances.sum())
    return numpy.unique(numpy.column_stack([numpy.arange(customers).repeat(PURCHASES), bought]), axis=0)


def saved(bench: Bench, rows: Purchases) -> Path:
    path = bench.scratch / "purchases.csv"
    numpy.savetxt(path, rows, fmt="c%d,p%d", header="customer,product", comments="")
    return path


def sparse_product(bench: Bench, rows: Purchases) -> float:
    """Its call alone, for the cosine, which is the one of the three measures that it has."""
    from scipy.sparse import csr_matrix
    from sparse_dot_topn import sp_matmul_topn

    lengths = numpy.sqrt(numpy.bincount(rows[:, 0]))[rows[:, 0]]
    matrix = csr_matrix(((1 / lengths).astype(numpy.float32), rows.T))
    turned = matrix.T.tocsr()
    return timed(lambda: sp_matmul_topn(matrix, turned, top_n=TOP + 1, n_threads=bench.threads))[0]


def sets(bench: Bench) -> None:
    cases = [(CUSTOMERS, 20_000, exponent) for exponent in [0.0, 0.5, 0.7, 1.0]]
    for customers, products, exponent in [*cases, (10 * CUSTOMERS, 20_000, 0.7), (10 * CUSTOMERS, 200_000, 0.7)]:
        case = f"{customers} customers, {products} products, exponent {exponent}"
        if not bench.wants(case):
            continue
        rows = purchases(customers, products, exponent)
        command = ["similar", saved(bench, rows), "--via", "product", "--output", bench.scratch / "pairs.csv"]
        ours, record = bench.recorded(*command, "--by", "cosine")
        _, of_jaccard = bench.recorded(*command)
        sizes = numpy.bincount(rows[:, 1])
        computing = [f"{phase_seconds(own, 'similar'):.3f} s" for own in [record, of_jaccard]]
        remark = f"{(sizes * (sizes - 1)).sum():.2e} paths; computing {computing[0]}, by Jaccard {computing[1]}"
        report(case, ours, {"sparse-dot-topn": sparse_product(bench, rows)}, remark)


def vectors(bench: Bench) -> None:
    import faiss
    import pyarrow.parquet

    faiss.omp_set_num_threads(bench.threads)
    count, length = 50_000, 384
    matrix = numpy.random.default_rng(1).standard_normal((count, length), numpy.float32)
    path, output = bench.scratch / "vectors.parquet", bench.scratch / "pairs.parquet"
    lists = pyarrow.FixedSizeListArray.from_arrays(matrix.ravel(), length)
    pyarrow.parquet.write_table(pyarrow.table({"id": numpy.arange(count), "vector": lists}), path)
    command = ["similar", path, "--vector", "vector", "--output", output]
    ours, record = bench.recorded(*command)
    forecast = json.loads(bench.once(*command, "--format", "json", "--dry-run").output)

    faiss.normalize_L2(matrix)
    index = faiss.IndexFlatIP(length)
    index.add(matrix)
    theirs, (_, nearest) = timed(lambda: index.search(matrix, TOP + 1))
    pairs = pyarrow.parquet.read_table(output).to_pydict()
    found = {(int(a), int(b)) for a, b in zip(pairs["source"], pairs["target"], strict=True)}
    same = sum((node, other) in found for node, row in enumerate(nearest.tolist()) for other in row)
    remark = (
        f"computing {phase_seconds(record, 'similar'):.2f} s, forecast {forecast['estimated_seconds']:.2f} s and "
        f"{forecast['estimated_memory_bytes'] / 1e6:.0f} MB; {same} of {len(found)} pairs are faiss's too"
    )
    report(f"{count} vectors of {length}", ours, {"faiss": theirs}, remark)


def load(driver: Any, rows: Purchases) -> None:
    for label, column in [("Customer", 0), ("Product", 1)]:
        driver.execute_query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.id IS UNIQUE")
        ids = numpy.unique(rows[:, column]).tolist()
        driver.execute_query(f"UNWIND $ids AS id CREATE (:{label} {{id: id}})", ids=ids)
    buy = "UNWIND $rows AS row MATCH (c:Customer {id: row[0]}) MATCH (p:Product {id: row[1]}) CREATE (c)-[:BOUGHT]->(p)"
    for part in numpy.array_split(rows, 20):
        driver.execute_query(buy, rows=part.tolist())


def nights(bench: Bench) -> None:
    """Reading, computing and writing, against projecting and `.write`."""
    with server(bench) as driver:
        rows = purchases(CUSTOMERS, 20_000, 0.7)
        load(driver, rows)

        def forget() -> None:
            while driver.execute_query(FORGET).records[0][0]:
                pass
            driver.execute_query("MATCH (n:LinchpinResult) DELETE n")

        def theirs(concurrency: int) -> Any:
            driver.execute_query("CALL gds.graph.project('bench', ['Customer', 'Product'], 'BOUGHT')")
            options = {"writeRelationshipType": "SIMILAR_TO", "writeProperty": "similarity", "concurrency": concurrency}
            written = driver.execute_query("CALL gds.nodeSimilarity.write('bench', $options)", options=options)
            driver.execute_query("CALL gds.graph.drop('bench') YIELD graphName RETURN graphName")
            return written.records[0]["computeMillis"] / 1000

        record = bench.scratch / "record.json"
        command = ["similar", *SELECTION, "--write", "--record", record]

        def night() -> str:
            last = json.loads(record.read_text())
            phases = ", ".join(f"{phase['name']} {phase['seconds']:.2f} s" for phase in last["phases"])
            return f"{phases}; {last['write']['transactions']} transactions, {last['write']['relationships']}"

        first = min((bench.ours(*command, prepare=forget) for _ in range(3)), key=lambda run: run.seconds)
        print(f"first night: {first}; {night()}", flush=True)
        print(f"unchanged night: {bench.ours(*command)}; {night()}", flush=True)
        driver.execute_query("MATCH (c:Customer)-[r:BOUGHT]->(p) WHERE (c.id * 31 + p.id) % 1000 = 0 DELETE r")
        print(f"0.1% of the purchases gone: {bench.once(*command)}; {night()}", flush=True)
        for concurrency in [2, 4]:
            seconds, computing = timed(lambda: theirs(concurrency), prepare=forget)  # noqa: B023
            report("first night", first, {f"GDS at {concurrency}": seconds}, f"its computing {computing:.1f} s")


def embeddings(bench: Bench) -> None:
    """The share of nodes whose nearest vector is of their own planted group."""
    with server(bench) as driver:
        for degree, mixing in [(10, 0.2), (10, 0.4), (10, 0.55), (30, 0.6), (5, 0.3)]:
            path, truth = bench.scratch / "planted.csv", bench.scratch / "truth.csv"
            model = ["planted-partition", "--nodes", 5000, "--groups", 25, "--degree", degree, "--mixing", mixing]
            bench.once("generate", *model, "--output", path, "--truth", truth)
            groups = dict(line.split(",") for line in truth.read_text().splitlines()[1:])
            bench.once("import", path, "--dataset", "bench", "--replace")
            ours = {row["node"]: json.loads(row["embedding"]) for row in bench.rows("embed", "--dataset", "bench")}
            driver.execute_query(
                "CALL gds.graph.project('bench', 'LinchpinNode', {LINCHPIN_EDGE: {orientation: 'UNDIRECTED'}})"
            )
            streamed = driver.execute_query(
                "CALL gds.fastRP.stream('bench', {embeddingDimension: 128, randomSeed: 42}) YIELD nodeId, embedding "
                "RETURN gds.util.asNode(nodeId).linchpinKey, embedding"
            )
            driver.execute_query("CALL gds.graph.drop('bench') YIELD graphName RETURN graphName")
            shares = [recovered(own, groups) for own in [ours, dict(map(tuple, streamed.records))]]
            print(f"degree {degree}, mixing {mixing}: {shares[0]:.1%}, GDS {shares[1]:.1%}", flush=True)
    million = bench.ours("embed", bench.planted(1_000_000), "--output", bench.scratch / "embeddings.parquet")
    print(f"a million nodes to Parquet: {million}")


def recovered(vectors: dict[str, list[float]], groups: dict[str, str]) -> float:
    matrix = numpy.array(list(vectors.values()))
    matrix /= numpy.linalg.norm(matrix, axis=1, keepdims=True) + 1e-300
    cosines = matrix @ matrix.T
    numpy.fill_diagonal(cosines, -2)
    labels = numpy.array([groups[node] for node in vectors])
    return float((labels[cosines.argmax(axis=1)] == labels).mean())
