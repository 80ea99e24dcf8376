// Each with whether somebody has added a label, a property or a relationship to it.
MATCH (n) WHERE n.linchpinLedger IS NOT NULL
RETURN [<<id>>(n), size(labels(n)) > 1
  OR any(key IN keys(n) WHERE NOT key IN $properties)
  OR EXISTS { (n)-[link]-() WHERE keys(link) <> ['linchpinLink'] }] AS row
