MATCH (upload:LinchpinImport {generation: $generation})
DELETE upload
