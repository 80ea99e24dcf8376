MATCH (upload:LinchpinImport {generation: $generation})
SET upload.abandoned = true
