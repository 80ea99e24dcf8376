"""The four jobs of examples/nights beside the GDS scripts that they replace, on larger invented databases."""

import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from .harness import ROOT, Bench
from .neo4j import server

EXAMPLES = ROOT / "examples/nights"
SIZE = 100_000
# A database of this size warms the server up.
WARM_UP = 15_000
# A script that takes more seconds than this on that gets one night at full size, at the concurrency that won there.
LONG = 15
CONCURRENCIES = [1, 2, 4]

Ends = NDArray[numpy.int64]


def statements(session: Any, script: str, **parameters: object) -> None:
    for statement in filter(str.strip, script.split(";\n")):
        session.run(statement, parameters).consume()


def create(session: Any, label: str, count: int, properties: str = "id: at") -> Ends:
    """Returns the nodes' ids."""
    query = f"UNWIND range(0, $count - 1) AS at CREATE (n:{label} {{{properties}}}) RETURN collect(id(n))"
    return numpy.array(session.run(query, count=count).single()[0])


def relate(session: Any, kind: str, starts: Ends, ends: Ends) -> None:
    rows = numpy.unique(numpy.column_stack([starts, ends])[starts != ends], axis=0)
    query = f"UNWIND $rows AS row MATCH (a), (b) WHERE id(a) = row[0] AND id(b) = row[1] CREATE (a)-[:{kind}]->(b)"
    for batch in numpy.array_split(rows, len(rows) // 20_000 + 1):
        session.run(query, rows=batch.tolist()).consume()


def choices(people: int, each: int, items: int, shelf: int) -> tuple[Ends, Ends]:
    """Four in five choices come from a person's own shelf. The chance of its n-th item falls as n to the 0.7."""
    random = numpy.random.default_rng(1)
    who = numpy.arange(people).repeat(each)
    shelves = numpy.where(random.random(len(who)) < 0.8, who, random.integers(people, size=len(who))) % (items // shelf)
    chances = numpy.arange(1.0, shelf + 1) ** -0.7
    return who, shelves * shelf + random.choice(shelf, len(who), p=chances / chances.sum())


def fraud(session: Any, size: int) -> None:
    """Each client has a phone, and one in five is in a ring of 2 to 30 who share devices."""
    random = numpy.random.default_rng(1)
    clients = create(session, "Client", size)
    relate(session, "USES", clients, create(session, "Identifier", size))
    sizes = random.integers(2, 31, size // 80)
    members = random.permutation(clients)[: sizes.sum()]
    firsts = (sizes.cumsum() - sizes).repeat(sizes)
    earlier = firsts + (random.random(len(members)) * (numpy.arange(len(members)) - firsts)).astype(int)
    devices = create(session, "Identifier", len(members))
    relate(session, "USES", numpy.concatenate([members, members[earlier]]), numpy.tile(devices, 2))


def segments(session: Any, size: int) -> None:
    who, what = choices(size, 10, size // 5, 200)
    relate(session, "BOUGHT", create(session, "Customer", size)[who], create(session, "Product", size // 5)[what])


def knowledge(session: Any, size: int) -> None:
    """Five relationships an entity: three within its ten, and most others within its hundred or its thousand."""
    random = numpy.random.default_rng(1)
    entities = create(session, "Entity", size, "name: 'e' + at")
    near = numpy.arange(size).repeat(5)
    reach = random.choice([10, 100, 1000, size], len(near), p=[0.6, 0.2, 0.15, 0.05])
    relate(session, "RELATED", entities[near], entities[near // reach * reach + random.integers(reach)])


def recommendations(session: Any, size: int) -> None:
    readers = create(session, "Reader", size, "id: 'r' + at")
    books = create(session, "Book", size // 2, "id: 'b' + at, stock: at % 6")
    who, what = choices(size, 6, size // 2, 100)
    relate(session, "LIKED", readers[who], books[what])


DATABASES: dict[str, Callable[[Any, int], None]] = {
    "fraud": fraud,
    "knowledge": knowledge,
    "recommendations": recommendations,
    "segments": segments,
}
RESULTS = ["ring", "last_ring", "ring_size", "brokerage", "communities", "degree", "shelf"]
RESULTS += ["segment", "segment_size", "typicality", "typical_rank"]
FORGET = f"""
MATCH ()-[r:READ_NEXT|IN_COMMUNITY|PARENT_COMMUNITY]->() CALL (r) {{ DELETE r }} IN TRANSACTIONS OF 20000 ROWS;
MATCH (n:Ring|Community|LinchpinResult|LinchpinReceipt) DELETE n;
MATCH (n) CALL (n) {{ REMOVE n:Ambassador, {", ".join(f"n.{name}" for name in RESULTS)} }} IN TRANSACTIONS OF 5000 ROWS;
"""
EMPTY = """
MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS;
MATCH (n) WHERE NOT n:LinchpinMigration CALL (n) { DELETE n } IN TRANSACTIONS OF 20000 ROWS;
"""


LOSE_A_HUNDREDTH = "MATCH ()-[r:USES|BOUGHT|RELATED|LIKED]->() WHERE id(r) % 100 = $turn DELETE r"


def gds_seconds(session: Any, name: str, concurrency: int) -> float:
    start = time.perf_counter()
    statements(session, (EXAMPLES / f"{name}.gds.cypher").read_text(), concurrency=concurrency)
    return time.perf_counter() - start


def with_record(bench: Bench, name: str) -> tuple[Path, Path]:
    """A copy of the job that saves its record."""
    job, record = bench.scratch / f"{name}.toml", bench.scratch / "record.json"
    job.write_text(f"record = {json.dumps(str(record))}\n" + (EXAMPLES / job.name).read_text())
    return job, record


def seconds_of(step: dict[str, Any]) -> str:
    phases = ", ".join(f"{phase['name']} {phase['seconds']:.2f}" for phase in step.get("run", {}).get("phases", []))
    return f"{step['name']} {step['seconds']:.2f} ({phases})"


def two_nights(session: Any, run: Callable[[], float], turn: int) -> list[float]:
    """The first starts without results. Before the next, a hundredth of the relationships go."""
    statements(session, FORGET)
    first = run()
    statements(session, LOSE_A_HUNDREDTH, turn=turn)
    return [first, run()]


def compare(bench: Bench, session: Any, name: str) -> None:
    """The two sides take turns, so that neither finds the server warmer."""
    job, record = with_record(bench, name)

    def ours() -> float:
        return bench.once("run", job).seconds

    DATABASES[name](session, WARM_UP)
    warm = {}
    for level in [2, *CONCURRENCIES]:
        statements(session, FORGET)
        warm[level] = gds_seconds(session, name, level)
        two_nights(session, ours, level)
    print(f"{name}: GDS on {WARM_UP} by concurrency: {warm}", flush=True)
    statements(session, EMPTY)
    DATABASES[name](session, SIZE)
    is_long = max(warm.values()) > LONG
    if is_long:
        best = min(warm, key=warm.__getitem__)
        print(f"{name}: GDS at {best}, first night: {gds_seconds(session, name, best):.2f} s", flush=True)
    for level in CONCURRENCIES:
        if not is_long:
            first, following = two_nights(session, partial(gds_seconds, session, name, level), 2 * level)
            print(f"{name}: GDS at {level}, first night: {first:.2f} s; next: {following:.2f} s", flush=True)
        first, following = two_nights(session, ours, 2 * level + 1)
        steps = "; ".join(map(seconds_of, json.loads(record.read_text())["steps"]))
        print(f"{name}: Linchpin, first night: {first:.2f} s; next: {following:.2f} s, of which {steps}", flush=True)


def whole_nights(bench: Bench) -> None:
    for name in filter(bench.wants, DATABASES):
        with server(bench) as driver, driver.session() as session:
            compare(bench, session, name)
