MATCH (upload:LinchpinImport {generation: $dataset.generation})
MERGE (dataset:LinchpinDataset {name: $dataset.name})
// Writing first takes the lock, so that the test below sees the last committed state.
SET dataset._lock = true
REMOVE dataset._lock
WITH upload, dataset, dataset.generation AS replaced
WHERE replaced IS NULL OR $replace
SET dataset = $dataset, dataset.importedAt = datetime.realtime().epochMillis
DELETE upload
FOREACH (generation IN [old IN [replaced] WHERE old IS NOT NULL] |
  CREATE (:LinchpinImport {generation: generation, dataset: $dataset.name, abandoned: true}))
RETURN true AS row
