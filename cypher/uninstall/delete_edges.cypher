// The labels stay out of the pattern, or each slice could start over at the first node.
MATCH ()-[edge:LINCHPIN_EDGE]->() WHERE 'LinchpinNode' IN labels(startNode(edge))
WITH edge LIMIT $limit
DELETE edge
RETURN count(*) AS row
