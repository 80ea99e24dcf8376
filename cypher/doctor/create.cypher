CREATE (node:<<label>> {<<key>>: $tag})
DELETE node
