MATCH (node:LinchpinNode)
USING INDEX SEEK node:LinchpinNode(linchpinId)
WHERE node.linchpinId STARTS WITH $generation
WITH node LIMIT $limit
DETACH DELETE node
RETURN count(*) AS row
