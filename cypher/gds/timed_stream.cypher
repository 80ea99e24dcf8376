CALL (name) {
  WITH name, datetime.realtime() AS start
  CALL gds.<<algorithm>>.stream(name, $configuration) YIELD <<node>> AS node, <<column>> AS value
  // The first row comes when the algorithm has ended.
  RETURN {
    nanoseconds: coalesce(min(duration.inSeconds(start, datetime.realtime())).nanoseconds, 0),
    nodes: collect(node), values: collect(value)
  } AS stream
}
WITH name, [stream] AS streams
