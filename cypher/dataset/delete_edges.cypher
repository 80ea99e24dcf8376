MATCH (node:LinchpinNode)
USING INDEX SEEK node:LinchpinNode(linchpinId)
WHERE node.linchpinId STARTS WITH $generation AND node.linchpinId >= $after
WITH node ORDER BY node.linchpinId
MATCH (node)-[edge:LINCHPIN_EDGE]->()
WITH node.linchpinId AS id, edge LIMIT $limit
DELETE edge
RETURN max(id) AS row
