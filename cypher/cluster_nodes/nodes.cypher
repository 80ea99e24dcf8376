MATCH (n:<<label>>) WHERE n.linchpinLedger = $ledger
RETURN <<id>>(n) AS row
