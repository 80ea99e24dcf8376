CREATE (n:LinchpinResult {key: $tag})
CREATE (n)-[link:<<type>> {<<property>>: 1.0, linchpinLink: 0}]->(n)
DELETE link, n
