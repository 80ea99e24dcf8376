CALL (name) {
  CALL gds.<<algorithm>>.stream(name, $configurations[<<number>>]) YIELD nodeId, <<column>> AS value
  RETURN {nodes: collect(nodeId), scores: collect(toFloat(value))} AS stream
}
WITH name, streams + [stream] AS streams
