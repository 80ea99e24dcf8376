MATCH ()-[link:IN_COMMUNITY|PARENT_COMMUNITY]->() WHERE link.linchpinLink IS NOT NULL
RETURN <<id>>(link) AS row
