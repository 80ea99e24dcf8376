// Only an abandoned import's nodes are deleted, so these ids hold while the import lives.
UNWIND range(0, size($sources) - 1) AS at
MATCH (source) WHERE <<id>>(source) = $sources[at]
WITH at, source LIMIT $count
MATCH (target) WHERE <<id>>(target) = $targets[at]
CREATE (source)-[:LINCHPIN_EDGE {weight: $weights[at], weightSum: $sums[at]}]->(target)
