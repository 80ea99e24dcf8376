UNWIND $nodes AS properties
CREATE (node:LinchpinNode)
SET node = properties
