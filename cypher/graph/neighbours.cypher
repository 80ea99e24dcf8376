UNWIND $linchpinIds AS linchpinId
MATCH (n) WHERE <<id>>(n) = linchpinId
MATCH (n)-[r]-(far) WHERE r.linchpinLink IS NULL
WITH r, far LIMIT 20000
UNWIND labels(far) AS label
WITH type(r) AS type, label, count(*) AS count ORDER BY count DESC, type, label
RETURN [type, label] AS row
