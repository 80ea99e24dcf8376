UNWIND range(0, size($ids) - 1) AS at
MATCH <<pattern>> WHERE <<id>>(n) = $ids[at]
WITH n, $values[at] AS ours LIMIT $count
WITH n WHERE n.<<property>> = ours
REMOVE n.<<property>>
RETURN collect(<<id>>(n)) AS row
