UNWIND $nodes AS node
MATCH (n) WHERE <<id>>(n) = node.node AND n.linchpinLedger = $ledger
// This takes the lock, so that a drift which is reset meanwhile is not read before and set after.
SET n.linchpinLedger = $ledger
SET n += node.properties
FOREACH (more IN [more IN [node.drift] WHERE more > 0] |
  SET n.drift = coalesce(toFloatOrNull(n.drift), 0.0) + more)
RETURN count(*) AS row
