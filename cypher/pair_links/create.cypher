UNWIND range(0, size($sources) - 1) AS at
MATCH (source) WHERE <<id>>(source) = $sources[at]
MATCH (target) WHERE <<id>>(target) = $targets[at]
CREATE (source)-[:<<type>> {<<property>>: $similarities[at], linchpinLink: $marks[at]}]->(target)
RETURN count(*) AS row
