UNWIND $linchpinIds AS linchpinId
MATCH (near) WHERE <<id>>(near) = linchpinId
MATCH (near)-[n:<<type>>]->(far)
