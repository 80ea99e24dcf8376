MATCH (result:LinchpinResult)
WHERE $properties IS NULL OR result.property IN $properties
WITH result ORDER BY result.writtenAt DESC
RETURN result {.*, writtenAt: result.writtenAt.epochMillis} AS row
