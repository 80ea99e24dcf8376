MATCH (n:<<label>>) WHERE n.linchpinLedger IS NULL
RETURN count(n) AS row
