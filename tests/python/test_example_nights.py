"""The jobs of examples/nights over three nights of changing data, against igraph and NumPy."""

from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path

import igraph
import numpy
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples/nights"


@pytest.fixture
def rows(query):
    return lambda text: [tuple(record) for record in query(text).records]


@pytest.fixture
def nights(linchpin, login, query):
    """Runs the job on its database, and again after each change."""

    def run(name, *changes):
        linchpin.environment = login
        for night, change in enumerate([(EXAMPLES / f"{name}.cypher").read_text(), *changes]):
            query(change)
            linchpin("run", EXAMPLES / f"{name}.toml")
            yield night

    return run


def groups(pairs):
    members = defaultdict(set)
    for member, group in pairs:
        members[group].add(member)
    return dict(members)


def graph_of(nodes, edges):
    graph = igraph.Graph()
    graph.add_vertices([str(node) for node in nodes])
    graph.add_edges([(str(a), str(b)) for a, b in edges])
    return graph


def test_fraud_rings_key_people_and_news(nights, rows, query):
    share = "UNWIND {} AS pair MATCH (a:Client {{id: pair[0]}}), (b:Client {{id: pair[1]}}) "
    share += "CREATE (a)-[:USES]->(:Identifier)<-[:USES]-(b)"
    changes = share.format([[31, 32], [7, 8], [14, 15], [15, 16]]), "MATCH (d {value: 'device 20'}) DETACH DELETE d"
    ids = []
    for night in nights("fraud", *changes):
        shared = groups(rows("MATCH (c:Client)-[:USES]->(i) RETURN c.id, elementId(i)")).values()
        graph = graph_of(range(120), [pair for users in shared if len(users) <= 50 for pair in combinations(users, 2)])
        rings = [set(ring) for ring in graph.connected_components() if len(ring) >= 3]
        stored = groups(rows("MATCH (c:Client) WHERE c.ring IS NOT NULL RETURN c.id, c.ring"))
        assert sorted(map(sorted, stored.values())) == sorted(map(sorted, rings))
        assert stored == groups(rows("MATCH (c)-[:IN_COMMUNITY]->(r:Ring) RETURN c.id, r.id"))
        scores = graph.simplify().betweenness()
        expected = {client: [len(ring), scores[client]] for ring in rings for client in ring}
        assert expected == dict(rows("MATCH (c) WHERE c.brokerage >= 0 RETURN c.id, [c.ring_size, c.brokerage]"))
        # One more member in nine is no news, and two more in seven are.
        news = {min(stored[ring]) for (ring,) in rows("MATCH (r:Ring {toReview: true}) RETURN r.id")}
        assert news == [{0, 10, 20, 40}, {10, 30}, set()][night]
        query("MATCH (r:Ring) REMOVE r.toReview")
        ids.append(rows("MATCH (c:Client) WHERE c.id IN [0, 10, 40] RETURN c.ring ORDER BY c.id"))
    assert ids[0] == ids[1] == ids[2]


def test_segments_and_their_typical_customers(nights, rows):
    newcomers = """UNWIND range(80, 87) AS id CREATE (c:Customer {id: id}) WITH c
        MATCH (p:Product) WHERE p.id / 12 = c.id % 4 AND (p.id + c.id / 4) % 3 > 0 CREATE (c)-[:BOUGHT]->(p)"""
    returns = "MATCH (c:Customer)-[r:BOUGHT]->(p) WHERE c.id < 4 OR (c.id + p.id) % 17 = 0 DELETE r"
    ids = []
    for _ in nights("segments", newcomers, returns):
        baskets = groups(rows("MATCH (c:Customer)-[:BOUGHT]->(p) RETURN p.id, c.id"))
        strengths = Counter()
        for a, own in baskets.items():
            others = sorted((-len(own & other) / len(own | other), b) for b, other in baskets.items() if b != a)
            strengths.update({(min(a, b), max(a, b)): -score for score, b in others[:10] if score})
        customers = sorted(baskets)
        scores = graph_of(customers, strengths).pagerank(weights=list(strengths.values()))
        scores = dict(zip(customers, scores, strict=True))
        assert dict(rows("MATCH (c) WHERE c.typicality > 0 RETURN c.id, c.typicality")) == pytest.approx(scores)
        segments = groups(rows("MATCH (c:Customer) WHERE c.segment_size >= 5 RETURN c.id, c.segment")).values()
        assert sorted(map(sorted, segments)) == sorted(map(sorted, groups((c, c % 4) for c in customers).values()))
        best = [scores[c] for members in segments for c in sorted(members, key=scores.get)[-3:]]
        assert sorted(scores[c] for (c,) in rows("MATCH (c:Ambassador) RETURN c.id")) == pytest.approx(sorted(best))
        ids.append(rows("MATCH (c:Customer) WHERE 4 <= c.id < 80 RETURN c.segment ORDER BY c.id"))
    assert ids[0] == ids[1] == ids[2]


def test_nested_communities_and_their_titles(nights, rows):
    survey = """CREATE (new:Entity {name: 'field 2, survey'}) WITH new
        MATCH (e:Entity) WHERE e.name STARTS WITH 'field 2, topic' CREATE (new)-[:RELATED]->(e)"""
    retired = "MATCH (e:Entity) WHERE e.name STARTS WITH 'field 4, topic 1' DETACH DELETE e"
    ids, titles = [], {}
    for _ in nights("knowledge", survey, retired):
        paths = dict(rows("MATCH (e:Entity) RETURN e.name, e.communities"))
        graph = graph_of(paths, rows("MATCH (a)-[:RELATED]->(b) RETURN a.name, b.name"))
        degrees = dict(zip(paths, graph.degree(), strict=True))
        assert dict(rows("MATCH (e:Entity) RETURN e.name, e.degree")) == degrees
        best = graph.community_leiden("modularity", n_iterations=-1).modularity
        assert graph.modularity([path[0] for path in paths.values()]) >= best - 1e-9
        members = groups((name, community) for name, path in paths.items() for community in path)
        linked = "MATCH (c:Community)<-[:PARENT_COMMUNITY*0..]-()<-[:IN_COMMUNITY]-(e) RETURN e.name, c.id"
        assert groups(rows(linked)) == members and len(members) > 12
        assert all(graph.induced_subgraph(names).is_connected() for names in members.values())
        # A community keeps its title for as long as it keeps its members.
        for names in members.values():
            titles.setdefault(frozenset(names), min(names, key=lambda name: (-degrees[name], name)))
        stored = dict(rows("MATCH (c:Community {drift: 0}) WHERE c.size > 0 RETURN c.id, c.title"))
        assert stored == {own: titles[frozenset(names)] for own, names in members.items()}
        ids.append({name: path for name, path in paths.items() if name.startswith(("field 0", "field 5"))})
    assert ids[0] == ids[1] == ids[2]


def test_recommendations_from_embeddings(nights, rows, linchpin):
    delivery = "MATCH (b:Book) WHERE b.id IN ['b0', 'b1', 'b13'] SET b.stock = 1 - sign(b.stock)"
    reader = """CREATE (r:Reader {id: 'r60'}) WITH r
        MATCH (b:Book) WHERE b.id IN ['b2', 'b3', 'b27'] CREATE (r)-[:LIKED]->(b)"""
    for _ in nights("recommendations", delivery, reader):
        embedded = linchpin.json(
            "embed", "--label", "Reader", "--label", "Book", "--relationship", "LIKED", "--key", "id"
        )
        vectors = {row["node"].split(":")[-1]: numpy.array(row["embedding"]) for row in embedded["nodes"]}
        units = {
            b: vectors[b] / numpy.linalg.norm(vectors[b]) for (b,) in rows("MATCH (b) WHERE b.stock > 0 RETURN b.id")
        }
        nearest = {a: sorted(((units[a] @ units[b], b) for b in units if b != a), reverse=True)[:5] for a in units}
        stored = {(a, b): score for a, b, score in rows("MATCH (a)-[r:READ_NEXT]->(b) RETURN a.id, b.id, r.similarity")}
        assert stored == pytest.approx({(a, b): score for a in nearest for score, b in nearest[a]}, abs=1e-5)
        shelves = dict(rows("MATCH (r:Reader) RETURN r.id, r.shelf"))
        for name, liked in groups(rows("MATCH (r:Reader)-[:LIKED]->(b) RETURN b.id, r.id")).items():
            scores = Counter()
            for (a, b), score in stored.items():
                scores[b] += score * (a in liked and b not in liked)
            best = [score for _, score in (+scores).most_common(3)]
            assert [scores[book] for book in shelves[name]] == pytest.approx(best)
