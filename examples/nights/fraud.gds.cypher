// What fraud.toml replaces.
CREATE INDEX ring_id IF NOT EXISTS FOR (ring:Ring) ON (ring.id);

CALL () {
  MATCH (shared:Identifier) WHERE 2 <= COUNT { (shared)<-[:USES]-() } <= 50
  MATCH (client:Client)-[:USES]->(shared)<-[:USES]-(other:Client) WHERE client.id < other.id
  RETURN DISTINCT client, other
}
RETURN gds.graph.project('clients', client, other, {}, {undirectedRelationshipTypes: ['*']}).nodeCount;

CALL gds.wcc.stream('clients', {minComponentSize: 3, concurrency: $concurrency}) YIELD nodeId, componentId
WITH componentId, collect(gds.util.asNode(nodeId)) AS members
MERGE (ring:Ring {id: componentId}) ON CREATE SET ring.toReview = true
SET ring.size = size(members)
FOREACH (client IN members | SET client.ring = ring.id, client.ring_size = ring.size MERGE (client)-[:IN_COMMUNITY]->(ring));

CALL gds.betweenness.stream('clients', {concurrency: $concurrency}) YIELD nodeId, score
WITH gds.util.asNode(nodeId) AS client, score WHERE client.ring IS NOT NULL
SET client.brokerage = score;

CALL gds.graph.drop('clients') YIELD graphName RETURN graphName;
