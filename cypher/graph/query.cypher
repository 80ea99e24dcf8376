<<prefix>>CALL () {
<<query>>
}
// This hides the ends' types, so that one expression may serve nodes and plain values. Neo4j 2026
// sees through a bare map.
WITH properties({source: source, target: target, weight: <<weight>>}) AS edge
WHERE <<filter>>
