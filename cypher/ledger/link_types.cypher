MATCH (result:LinchpinResult) WHERE result.property STARTS WITH '[:'
RETURN DISTINCT substring(result.property, 2, size(result.property) - 3) AS row
