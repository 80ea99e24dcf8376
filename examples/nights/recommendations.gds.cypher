// What recommendations.toml replaces.
CALL gds.graph.project('library', {Reader: {}, Book: {properties: 'stock'}}, {LIKED: {orientation: 'UNDIRECTED'}});

CALL gds.fastRP.mutate('library', {embeddingDimension: 128, mutateProperty: 'embedding', concurrency: $concurrency});

CALL gds.graph.filter('in stock', 'library', 'n:Book AND n.stock > 0', '*', {concurrency: $concurrency});

MATCH ()-[old:READ_NEXT]->() CALL (old) { DELETE old } IN TRANSACTIONS OF 20000 ROWS;

CALL gds.knn.write('in stock', {
  nodeLabels: ['Book'], nodeProperties: 'embedding', topK: 5,
  writeRelationshipType: 'READ_NEXT', writeProperty: 'similarity', concurrency: $concurrency
});

UNWIND ['library', 'in stock'] AS name CALL gds.graph.drop(name) YIELD graphName RETURN graphName;

MATCH (reader:Reader)
CALL (reader) {
  SET reader.shelf = COLLECT {
    MATCH (reader)-[:LIKED]->()-[next:READ_NEXT]->(book) WHERE NOT (reader)-[:LIKED]->(book)
    WITH book, sum(next.similarity) AS score
    RETURN book.id ORDER BY score DESC, book.id LIMIT 3
  }
} IN TRANSACTIONS OF 5000 ROWS;
