// Without DETACH, since what is left on it is somebody else's.
UNWIND $ids AS id
MATCH (n) WHERE <<id>>(n) = id AND n.linchpinLedger = $ledger AND n.gone = true AND NOT EXISTS { (n)--() }
DELETE n
