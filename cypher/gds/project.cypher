// $members maps a node's id to its number and its cluster id. The neighbour's filter stays out of
// the pattern, where stale statistics would make it a join that is quadratic in the cluster's size.
UNWIND keys($members) AS id
MATCH (node) WHERE elementId(node) = id
OPTIONAL MATCH (node)-[edge:<<types>>]-<<arrow>>(neighbour)
WITH $members[id] AS own, $members[elementId(neighbour)] AS other, toFloatOrNull(edge[$weight]) AS weight
WITH own[0] AS source, weight,
  CASE WHEN other[1] = own[1] AND (own[0] < other[0] OR ($directed AND own[0] > other[0])) THEN other[0] END AS target
// GDS would count parallel and reciprocal relationships as separate paths.
WITH source, target, min(weight) AS least, sum(weight) AS total
WITH source, target, CASE WHEN target IS NULL OR least IS NULL THEN 1.0 WHEN $strengths THEN 1.0 / total ELSE least END AS length
WITH gds.graph.project(
  $name, source, target, {relationshipProperties: {length: length}},
  {undirectedRelationshipTypes: CASE WHEN $directed THEN [] ELSE ['*'] END, readConcurrency: 1}
) AS graph
RETURN [coalesce(graph.nodeCount, 0), coalesce(graph.relationshipCount, 0)] AS row
