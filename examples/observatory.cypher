// An invented knowledge graph: what the logbooks of an island observatory mention together.
UNWIND [
  ['Great Refractor', 'Objective Lens', 'Clock Drive', 'North Dome'],
  ['Plate Archive', 'Darkroom', 'Glass Plates', 'Comet Survey'],
  ['Tide Gauge', 'Harbour Wall', 'Spring Tides', 'Storm Surge'],
  ['Barometer', 'Weather Hut', 'Fog Signal', 'Rain Ledger'],
  ['Supply Boat', 'Coal Store', 'Jetty Crane', 'Mail Sack'],
  ['Kitchen Garden', 'Goat Shed', 'Well Pump', 'Bread Oven']
] AS topic
UNWIND topic AS first UNWIND topic AS second
WITH first, second WHERE first < second
MERGE (a:Entity {name: first}) MERGE (b:Entity {name: second})
CREATE (a)-[:RELATED]->(b)
WITH count(*) AS _
UNWIND [
  ['Great Refractor', 'Comet Survey'], ['Objective Lens', 'Glass Plates'], ['North Dome', 'Darkroom'],
  ['Clock Drive', 'Plate Archive'], ['Great Refractor', 'Glass Plates'],
  ['Storm Surge', 'Barometer'], ['Harbour Wall', 'Fog Signal'], ['Tide Gauge', 'Weather Hut'],
  ['Spring Tides', 'Rain Ledger'], ['Storm Surge', 'Rain Ledger'],
  ['Coal Store', 'Bread Oven'], ['Supply Boat', 'Goat Shed'], ['Jetty Crane', 'Well Pump'],
  ['Mail Sack', 'Kitchen Garden'], ['Supply Boat', 'Kitchen Garden'],
  ['Comet Survey', 'Weather Hut'], ['Harbour Wall', 'Supply Boat']
] AS pair
MATCH (a:Entity {name: pair[0]}), (b:Entity {name: pair[1]})
CREATE (a)-[:RELATED]->(b)
