MATCH (n:<<label>>)
RETURN count(DISTINCT toStringOrNull(n.<<key>>)) = count(n.<<key>>) AS row
