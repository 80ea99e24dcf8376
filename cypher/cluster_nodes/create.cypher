UNWIND $nodes AS node
CREATE (n:<<label>> {id: node.id, level: node.level, size: node.size, drift: 1.0, linchpinLedger: $ledger})
RETURN collect([node.place, <<id>>(n)]) AS row
