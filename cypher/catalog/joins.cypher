MATCH (a)-[:<<type>>]->(b)
WITH a, b LIMIT $limit
UNWIND labels(a) AS from
UNWIND labels(b) AS to
WITH from, to, count(*) AS count ORDER BY count DESC, from, to
RETURN [from, to] AS row
