// A later import of a name supersedes an earlier one that has not finished.
OPTIONAL MATCH (earlier:LinchpinImport {dataset: $name})
SET earlier.abandoned = true
WITH count(*) AS superseded
CREATE (:LinchpinImport {generation: $generation, dataset: $name, abandoned: false, touchedAt: datetime.realtime().epochMillis})
