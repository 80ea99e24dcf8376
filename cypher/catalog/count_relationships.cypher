MATCH ()-[r:<<type>>]->()
RETURN count(r) AS row
