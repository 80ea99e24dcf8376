SHOW INDEXES YIELD name, labelsOrTypes, owningConstraint
ORDER BY name
WHERE name IN $names AND labelsOrTypes[0] IN $labels AND owningConstraint IS NULL
RETURN name AS row
