CALL () {
  UNWIND range(0, size($nodes) - 1) AS at
  WITH gds.graph.project(
    $name, $nodes[at], null,
    {sourceNodeProperties: {vector: $vectors[at]}, targetNodeProperties: null}, {readConcurrency: 1}
  ) AS graph
  RETURN graph.graphName AS name, [] AS streams
}
<<streams>>
CALL gds.graph.drop(name) YIELD graphName
RETURN streams AS row
