RETURN {
  labels: COLLECT { CALL db.labels() YIELD label RETURN label },
  types: COLLECT { CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType },
  properties: COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }
} AS row
