CREATE (node:LinchpinNode {linchpinId: $tag})-[edge:LINCHPIN_EDGE]->(node)
DELETE edge, node
