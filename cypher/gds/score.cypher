CALL gds.<<algorithm>>.stream($name, $configuration) YIELD nodeId, score
RETURN {nodes: collect(nodeId), scores: collect(score)} AS row
