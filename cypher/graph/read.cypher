MATCH (node:<<labels>>) WHERE <<filter>>
RETURN {
  id: elementId(node),
  name: <<name>>,
  place: node.linchpinIndex,
  values: [key IN coalesce($properties, keys(node)) WHERE node[key] IS NOT NULL | [key, coalesce(toStringOrNull(node[key]), '')]],
  targets: CASE WHEN $weight IS NULL THEN [(node)-[:<<types>>]->(target) | elementId(target)] ELSE [] END,
  weighted: CASE WHEN $weight IS NULL THEN [] ELSE
    [(node)-[edge:<<types>>]->(target) | {target: elementId(target), weight: toFloatOrNull(edge[$weight])}] END
} AS row
