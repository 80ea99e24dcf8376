// Nodes of ours to which somebody has added a label or a relationship.
MATCH (node:<<label>>)
WHERE size(labels(node)) > 1
  OR EXISTS { (node)-[link]-(far) WHERE link.linchpinLink IS NULL
    AND NOT (link:LINCHPIN_EDGE AND node:LinchpinNode AND far:LinchpinNode) }
RETURN count(node) AS row
