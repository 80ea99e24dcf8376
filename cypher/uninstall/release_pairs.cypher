// One that has changed since it was found stays. Those of a data set go with it.
UNWIND range(0, size($ids) - 1) AS at
MATCH ()-[n]->() WHERE <<id>>(n) = $ids[at] AND n.linchpinLink = $marks[at]
// Writing first takes the lock, so that the test below sees the last committed state.
REMOVE n.linchpinLink
WITH n, at WHERE 'LinchpinNode' IN labels(startNode(n))
  OR ($goes[at] AND all(key IN keys(n) WHERE key = $property AND n[key] = $observed[at]))
DELETE n
