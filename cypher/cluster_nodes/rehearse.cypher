CREATE (n:<<label>> {id: $tag, level: 0, size: 0, drift: 1.0, gone: true, linchpinLedger: $tag})
CREATE (n)-[member:IN_COMMUNITY {linchpinLink: true}]->(n)-[parent:PARENT_COMMUNITY {linchpinLink: true}]->(n)
DELETE member, parent, n
