//! The plans that the server really chose, read from its record of queries.

use serde_json::Value;

use crate::server::Server;

fn operators(plan: &Value) -> Vec<String> {
    let children = ["lhs", "rhs"].into_iter().filter_map(|side| plan.get(side)).flat_map(operators);
    plan["operator"].as_str().map(str::to_owned).into_iter().chain(children).collect()
}

#[test_with::env(LINCHPIN_TEST_GDS)]
#[test]
fn hot_queries_seek_their_nodes_while_statistics_are_stale() {
    let server = Server::empty();
    server.query::<String>("CALL db.clearQueryCaches() YIELD value RETURN value AS row");
    for step in ["stop", "clear", "collect"] {
        assert!(
            server.query::<bool>(&format!(
                "CALL db.stats.{step}('QUERIES') YIELD success RETURN success AS row"
            ))[0]
        );
    }
    server.import_generated("a", "planted-partition --nodes 3000 --groups 3");
    for _ in 0..2 {
        server.run("cluster --dataset a --write");
    }
    server
        .run("rank --dataset a --method clustered --cluster-property cluster --engine gds --write");

    let recorded: Vec<Value> = server.query(
        "CALL db.stats.retrieve('QUERIES') YIELD data RETURN {text: data.query, plan: \
         data.queryExecutionPlan} AS row",
    );
    // A query that goes through a whole graph may scan it once; one that takes a batch may not.
    for (part, scans) in [
        ("CREATE (source)-[:LINCHPIN_EDGE", 0),
        ("SET n.`cluster`", 0),
        ("receipt {.result", 0),
        ("n.linchpinIndex", 0),
        ("(linchpinFar)", 0),
        ("STARTS WITH $linchpinGeneration", 1),
    ] {
        let runs = recorded.iter().filter(|query| query["text"].as_str().unwrap().contains(part));
        let plans: Vec<Vec<String>> = runs.map(|query| operators(&query["plan"])).collect();
        assert!(!plans.is_empty(), "no query with {part} was recorded");
        for plan in plans {
            let count = |word: &str| plan.iter().filter(|operator| operator.contains(word)).count();
            let is_linear = count("Scan") <= scans && count("Cartesian") + count("Join") == 0;
            assert!(is_linear && count("Scan") + count("Seek") > 0, "{part}: {plan:?}");
        }
    }
}
