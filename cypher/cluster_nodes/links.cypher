UNWIND $linchpinIds AS linchpinId
MATCH (n) WHERE <<id>>(n) = linchpinId
MATCH (n)<-[link:IN_COMMUNITY|PARENT_COMMUNITY]-(far) WHERE link.linchpinLink IS NOT NULL
