MATCH (dataset:LinchpinDataset)
WHERE $name IS NULL OR dataset.name = $name
WITH dataset ORDER BY dataset.name
RETURN dataset {.name, .generation, .fingerprint, .directed, .weight, .nodes, .edges, .importedAt, .hasAllRepeats, .hasAllLoops} AS row
