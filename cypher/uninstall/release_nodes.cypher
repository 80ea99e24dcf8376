UNWIND $ids AS id
MATCH (n) WHERE <<id>>(n) = id AND n.linchpinLedger IS NOT NULL
// Writing first takes the lock, so that the test below sees the last committed state.
REMOVE n.linchpinLedger
WITH n WHERE $withResults
REMOVE n.level, n.size, n.drift, n.gone
WITH n WHERE size(labels(n)) <= 1 AND all(key IN keys(n) WHERE key = 'id') AND NOT EXISTS { (n)--() }
DELETE n
