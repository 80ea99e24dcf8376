UNWIND $rows AS row
MATCH (node) WHERE elementId(node) = row[0]
WITH node, row[1] AS values
WHERE NOT $resumable OR any(key IN keys(values) WHERE coalesce(node[key] <> values[key], true))
SET node += values
