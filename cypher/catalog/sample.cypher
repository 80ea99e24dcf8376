MATCH (n:<<label>>)
WITH n LIMIT $limit
RETURN [key IN keys(n) | [key, CASE
  WHEN n[key] IS :: INTEGER THEN n[key]
  WHEN n[key] IS :: STRING THEN left(n[key], 200)
END]] AS row
