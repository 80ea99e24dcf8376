// What fraud.toml replaces.
CREATE INDEX ring_id IF NOT EXISTS FOR (ring:Ring) ON (ring.id);

CALL () {
  MATCH (shared:Identifier) WHERE 2 <= COUNT { (shared)<-[:USES]-() } <= 50
  MATCH (client:Client)-[:USES]->(shared)<-[:USES]-(other:Client) WHERE client.id < other.id
  RETURN DISTINCT client, other
}
RETURN gds.graph.project('clients', client, other, {}, {undirectedRelationshipTypes: ['*']}).nodeCount;

MATCH (client:Client) WHERE coalesce(client.ring, client.last_ring) IS NOT NULL
SET client.last_ring = client.ring REMOVE client.ring, client.ring_size, client.brokerage;

MATCH (ring:Ring) SET ring.size = 0 WITH ring MATCH (ring)<-[old:IN_COMMUNITY]-() DELETE old;

// The ids of components change from night to night, so a ring goes by its first member.
CALL gds.wcc.stream('clients', {minComponentSize: 3, concurrency: $concurrency}) YIELD nodeId, componentId
WITH componentId, gds.util.asNode(nodeId) AS client
WITH componentId, collect(client) AS members, min(client.id) AS id
MERGE (ring:Ring {id: id})
SET ring.size = size(members), ring.toReview = CASE
  WHEN size([client IN members WHERE coalesce(client.last_ring <> id, true)]) >= 0.25 * size(members) THEN true ELSE ring.toReview END
FOREACH (client IN members | SET client.ring = id, client.ring_size = ring.size CREATE (client)-[:IN_COMMUNITY]->(ring));

CALL gds.betweenness.stream('clients', {concurrency: $concurrency}) YIELD nodeId, score
WITH gds.util.asNode(nodeId) AS client, score WHERE client.ring IS NOT NULL
SET client.brokerage = score;

CALL gds.graph.drop('clients') YIELD graphName RETURN graphName;
