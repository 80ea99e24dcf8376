MATCH (:LinchpinNode)-[edge:LINCHPIN_EDGE]->()
RETURN count(edge) AS row
