OPTIONAL MATCH (upload:LinchpinImport {dataset: $name})
SET upload.abandoned = true
WITH count(upload) AS unfinished
OPTIONAL MATCH (dataset:LinchpinDataset {name: $name})
// Writing first takes the lock, so that the test below sees the last committed state.
SET dataset._lock = true
REMOVE dataset._lock
WITH unfinished, dataset, [old IN [dataset.generation] WHERE old IS NOT NULL] AS generations
DELETE dataset
FOREACH (generation IN generations |
  CREATE (:LinchpinImport {generation: generation, dataset: $name, abandoned: true}))
RETURN unfinished + size(generations) > 0 AS row
