UNWIND $rows AS row
MATCH (source:LinchpinNode {linchpinId: $generation + toString(row.source)})
USING INDEX SEEK source:LinchpinNode(linchpinId)
UNWIND row.edges AS edge
MATCH (target:LinchpinNode {linchpinId: $generation + toString(edge[0])})
USING INDEX SEEK target:LinchpinNode(linchpinId)
CREATE (source)-[:LINCHPIN_EDGE {weight: edge[1], weightSum: edge[2]}]->(target)
