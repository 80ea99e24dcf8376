// What knowledge.toml replaces.
CREATE INDEX community_id IF NOT EXISTS FOR (community:Community) ON (community.id);

CALL gds.graph.project('entities', 'Entity', {RELATED: {orientation: 'UNDIRECTED'}});

CALL gds.leiden.write('entities', {
  writeProperty: 'communities', includeIntermediateCommunities: true, concurrency: $concurrency
});

CALL gds.degree.write('entities', {writeProperty: 'degree', concurrency: $concurrency});

CALL gds.graph.drop('entities') YIELD graphName RETURN graphName;

MATCH (old:Community) CALL (old) { DETACH DELETE old } IN TRANSACTIONS OF 5000 ROWS;

MATCH (entity:Entity)
WITH entity.communities AS path, collect(entity) AS members
CALL (path, members) {
  CREATE (leaf:Community {id: '0-' + path[0]})
  FOREACH (entity IN members | CREATE (entity)-[:IN_COMMUNITY]->(leaf))
  WITH path UNWIND range(1, size(path) - 1) AS level
  MERGE (part:Community {id: (level - 1) + '-' + path[level - 1]})
  MERGE (whole:Community {id: level + '-' + path[level]})
  MERGE (part)-[:PARENT_COMMUNITY]->(whole)
} IN TRANSACTIONS OF 5000 ROWS;

MATCH (community:Community)
CALL (community) {
  MATCH (community)<-[:PARENT_COMMUNITY*0..]-()<-[:IN_COMMUNITY]-(entity)
  WITH entity ORDER BY entity.degree DESC, entity.name LIMIT 1
  SET community.title = entity.name
} IN TRANSACTIONS OF 5000 ROWS;
