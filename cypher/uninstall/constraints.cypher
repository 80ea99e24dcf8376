SHOW CONSTRAINTS YIELD name, labelsOrTypes
ORDER BY name
WHERE name IN $names AND labelsOrTypes[0] IN $labels
RETURN name AS row
