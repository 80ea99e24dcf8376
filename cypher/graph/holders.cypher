// What a data set holds goes with it.
MATCH <<pattern>> WHERE n.<<property>> IS NOT NULL AND NOT 'LinchpinNode' IN labels(<<node>>)
RETURN <<id>>(n) AS row
