MATCH (node:LinchpinNode) WHERE node.linchpinId STARTS WITH $generation
WITH COUNT { (node)-[:LINCHPIN_EDGE]->(far:LinchpinNode) WHERE far.linchpinId STARTS WITH $generation } AS edges
RETURN [count(*), sum(edges)] AS row
