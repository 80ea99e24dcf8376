// An invented example: ships and the ports that they called at. It has gaps, as real data does:
// one ship has no number, one has made no call, and two calls have no hours.
UNWIND [['ALD', 'Alder Bay'], ['BRK', 'Brack'], ['CLF', 'Cliffend'], ['DUN', 'Dunmouth'], ['EEL', 'Eel Sound'], ['FIR', 'Firhaven']] AS port
CREATE (:Port {code: port[0], name: port[1]})
WITH count(*) AS ports
UNWIND [
  [101, 'Auk', 1998, [['ALD', '2025-11-02', 6], ['BRK', '2026-01-09', 14]]],
  [102, 'Brant', 2004, [['ALD', '2026-01-12', 9]]],
  [103, 'Curlew', 2011, [['ALD', '2026-02-01', null], ['BRK', '2026-02-03', 5]]],
  [104, 'Dunlin', 2015, [['BRK', '2026-02-17', 22], ['CLF', '2026-02-20', 8]]],
  [105, 'Eider', 1987, [['CLF', '2025-12-24', 40]]],
  [106, 'Fulmar', 2020, [['CLF', '2026-03-05', 7], ['DUN', '2026-03-08', 11]]],
  [107, 'Gannet', 2009, [['DUN', '2026-03-11', 3], ['EEL', '2026-03-12', 4], ['DUN', '2026-04-01', 6]]],
  [108, 'Heron', 2001, [['DUN', '2026-04-14', 12], ['EEL', '2026-04-15', null]]],
  [109, 'Ibis', 2018, [['EEL', '2026-05-02', 10], ['FIR', '2026-05-04', 2]]],
  [null, 'Jaeger', 2022, [['FIR', '2026-05-19', 16]]],
  [111, 'Kittiwake', 2025, []]
] AS row
CREATE (ship:Ship {number: row[0], name: row[1], built: row[2]})
WITH ship, row
UNWIND row[3] AS visit
MATCH (port:Port {code: visit[0]})
CREATE (ship)-[:CALLED_AT {on: date(visit[1]), hours: visit[2]}]->(port)
