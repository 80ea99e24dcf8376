// What segments.toml replaces.
CALL gds.graph.project('shop', ['Customer', 'Product'], 'BOUGHT');

CALL gds.nodeSimilarity.mutate('shop', {
  topK: 10, mutateRelationshipType: 'ALIKE', mutateProperty: 'similarity', concurrency: $concurrency
});

CALL gds.graph.relationships.toUndirected('shop', {
  relationshipType: 'ALIKE', mutateRelationshipType: 'PAIR', aggregation: 'SUM', concurrency: $concurrency
});

CALL gds.louvain.stream('shop', {
  nodeLabels: ['Customer'], relationshipTypes: ['PAIR'], relationshipWeightProperty: 'similarity', concurrency: $concurrency
}) YIELD nodeId, communityId
WITH communityId, collect(gds.util.asNode(nodeId)) AS members
FOREACH (customer IN members | SET customer.segment = communityId, customer.segment_size = size(members));

CALL gds.pageRank.write('shop', {
  nodeLabels: ['Customer'], relationshipTypes: ['PAIR'], relationshipWeightProperty: 'similarity',
  maxIterations: 100, writeProperty: 'typicality', concurrency: $concurrency
});

MATCH (customer:Ambassador) REMOVE customer:Ambassador;

MATCH (customer:Customer) WHERE customer.segment_size >= 5
WITH customer ORDER BY customer.typicality DESC
WITH customer.segment AS segment, collect(customer)[..3] AS best
FOREACH (customer IN best | SET customer:Ambassador);

CALL gds.graph.drop('shop') YIELD graphName RETURN graphName;
