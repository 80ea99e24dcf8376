MATCH ()-[n:<<type>>]->() WHERE n.linchpinLink IS :: INTEGER NOT NULL
RETURN <<id>>(n) AS row
