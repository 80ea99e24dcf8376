// One scan finds every node by its key, so a key without an index costs no more than one with.
MATCH (node:<<labels>>) WHERE <<filter>>
RETURN [<<name>>, elementId(node)] AS row
