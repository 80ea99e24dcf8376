// An invented knowledge graph: six fields of three topics, each topic with six entities.
UNWIND range(0, 107) AS id
CREATE (entity:Entity {name: 'field ' + id / 18 + ', topic ' + id / 6 % 3 + ', entity ' + id % 6})
WITH collect(entity) AS entities
UNWIND range(0, 107) AS a
UNWIND range(a + 1, 107) AS b
WITH entities[a] AS first, entities[b] AS second
WHERE a / 6 = b / 6 OR a / 18 = b / 18 AND (a * 5 + b * b) % 13 < 4 OR b = a + 18 AND a % 18 = 0
CREATE (first)-[:RELATED]->(second)
