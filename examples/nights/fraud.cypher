// An invented bank. Each client has a phone. Some pass devices along a chain, and sixty share a switchboard.
CREATE (switchboard:Identifier {value: 'switchboard'})
WITH switchboard
UNWIND range(0, 119) AS id
CREATE (client:Client {id: id})-[:USES]->(:Identifier {value: 'phone ' + id})
FOREACH (_ IN CASE WHEN id % 2 = 0 THEN [1] ELSE [] END | CREATE (client)-[:USES]->(switchboard))
WITH collect(client) AS clients
UNWIND [[0, 7], [10, 14], [20, 22], [30, 31], [40, 45]] AS chain
UNWIND range(chain[0], chain[1] - 1) AS id
WITH clients[id] AS first, clients[id + 1] AS second
CREATE (first)-[:USES]->(:Identifier {value: 'device ' + first.id})<-[:USES]-(second)
