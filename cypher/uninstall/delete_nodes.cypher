// Without DETACH, a relationship that somebody has added meanwhile stops this.
MATCH (node:<<label>>)
WITH node LIMIT $limit
DELETE node
RETURN count(*) AS row
