// Projecting, scoring and dropping are one query, so a projection lives no longer than its transaction.
CALL () {
  UNWIND range(0, size($sources) - 1) AS at
  WITH gds.graph.project(
    $name, $sources[at], $targets[at],
    {relationshipProperties: {length: coalesce($lengths[at], 1.0), strength: coalesce($strengths[at], 1.0)}},
    {undirectedRelationshipTypes: CASE WHEN $directed THEN [] ELSE ['*'] END, readConcurrency: 1}
  ) AS graph
  RETURN graph.graphName AS name, [] AS streams
}
<<streams>>
CALL gds.graph.drop(name) YIELD graphName
RETURN streams AS row
