MATCH (n) WITH n LIMIT $limit
RETURN [count(n), count(n.<<property>>)] AS row
