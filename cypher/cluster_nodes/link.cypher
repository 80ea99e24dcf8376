UNWIND range(0, size($ids) - 1) AS at
MATCH (n) WHERE <<id>>(n) = $ids[at] AND <<filter>> AND <<proof>> = $proofs[at]
MATCH (cluster) WHERE <<id>>(cluster) = $clusters[at] AND cluster.linchpinLedger = $ledger
CREATE (n)-[:<<type>> {linchpinLink: true}]->(cluster)
