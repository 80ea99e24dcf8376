UNWIND $linchpinIds AS linchpinId
MATCH (member) WHERE <<id>>(member) = linchpinId
MATCH (member)-[link:IN_COMMUNITY]->(n) WHERE link.linchpinLink IS NOT NULL
