//! Similar pairs as relationships, from night to night.

use serde_json::{Value, json};

use crate::proxy::{Moment, Proxy, Release};
use crate::server::Server;
use crate::similarity::{SHOP, Similarities, assert_alike, matched, printed, shop};

const OWN: &str = "MATCH (a:Customer {id: 1}), (b:Customer {id: 2})
    CREATE (a)-[:SIMILAR_TO {similarity: 0.5}]->(b), (b)-[:SIMILAR_TO]->(a)";

#[track_caller]
fn linked(server: &Server) -> Similarities {
    matched(
        server,
        "MATCH (a)-[r:SIMILAR_TO]->(b) WHERE r.linchpinLink IS NOT NULL WITH a, b, r.similarity AS similarity",
    )
}

fn unmarked(server: &Server) -> Vec<Value> {
    server.query("MATCH ()-[r]->() WHERE r.linchpinLink IS NULL RETURN [id(r), type(r), properties(r)] AS row ORDER BY id(r)")
}

fn changes(counts: &Value) -> [u64; 3] {
    ["created", "updated", "deleted"].map(|change| counts[change].as_u64().unwrap())
}

fn difference(before: &Similarities, now: &Similarities) -> [u64; 3] {
    let only =
        |a: &Similarities, b: &Similarities| a.keys().filter(|pair| !b.contains_key(pair)).count();
    let updated = now.iter().filter(|&(pair, own)| before.get(pair).is_some_and(|old| old != own));
    [only(now, before), updated.count(), only(before, now)].map(|count| count as u64)
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn each_night_changes_only_what_differs_and_none_of_the_users() {
    let server = shop(120);
    server.execute(OWN);
    let job = format!("similar {SHOP} --write");
    let mut last = Similarities::new();
    for night in [
        "RETURN null AS row",
        "MATCH (c)-[r:BOUGHT]->(p) WHERE (c.id + p.id) % 17 = 0 DELETE r",
        "MATCH (c:Customer {id: 5}) DETACH DELETE c",
        "MATCH (c:Customer) WHERE c.id % 10 = 3 REMOVE c:Customer",
        "MATCH (:Customer {id: 8})-[r:SIMILAR_TO]->() DELETE r",
    ] {
        server.execute(night);
        let (before, own, now) = (server.snapshot(), unmarked(&server), printed(&server, SHOP));
        last = if last.is_empty() { last } else { linked(&server) };
        server.run(&format!("{job} --dry-run"));
        assert!(server.snapshot() == before);
        assert_eq!(
            changes(&server.record(&job)["write"]["relationships"]),
            difference(&last, &now)
        );
        assert_alike(&linked(&server), &now);
        assert_eq!(unmarked(&server), own);
        last = now;
    }
    let before = server.snapshot();
    let (_, told) = server.expect(0, &job);
    assert!(
        told.contains("2 SIMILAR_TO relationships of these nodes are not Linchpin's"),
        "{told}"
    );
    assert!(server.snapshot() == before);
    let unless_same = format!("{job} --if-changed --output pairs.csv");
    server.run(&unless_same);
    assert_eq!(server.record(&unless_same)["skipped"], true);
    server.execute("MATCH (:Customer {id: 8})-[r:SIMILAR_TO]->() WITH r LIMIT 1 DELETE r");
    assert_eq!(changes(&server.record(&unless_same)["write"]["relationships"]), [1, 0, 0]);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn what_the_user_has_edited_or_added_stays_even_through_uninstall() {
    let server = shop(40);
    server.execute(OWN);
    let job = format!("similar {SHOP} --write --name alike");
    server.run(&job);
    let weakest = |id| {
        format!(
            "MATCH (:Customer {{id: {id}}})-[r:SIMILAR_TO]->() WITH r ORDER BY r.similarity LIMIT 1"
        )
    };
    server.execute(&format!("{} SET r.similarity = 0.001", weakest(11)));
    let before = server.snapshot();
    for flags in ["", "--dry-run"] {
        server.refuses(1, &format!("{job} {flags}"), "such as 0.001 from \"11\"");
    }
    assert!(server.snapshot() == before);
    assert_eq!(
        changes(&server.record(&format!("{job} --overwrite"))["write"]["relationships"]),
        [0, 1, 0]
    );

    server.execute(&format!("{} SET r.reviewed = true", weakest(17)));
    let counts = &server.record(&format!("{job} --top-per-node 1"))["write"]["relationships"];
    assert_eq!(counts["held"], 1);
    assert_eq!(
        linked(&server).len(),
        printed(&server, &format!("{SHOP} --top-per-node 1")).len() + 1
    );

    server.execute(&format!("{} SET r.similarity = 0.002", weakest(11)));
    server.run("uninstall --results --yes");
    let left: Vec<Value> =
        server.query("MATCH (a)-[r:SIMILAR_TO]->() RETURN properties(r) AS row ORDER BY a.id");
    assert_eq!(
        left,
        [
            json!({"similarity": 0.5}),
            json!({}),
            json!({"similarity": 0.002}),
            json!({"similarity": 0.125, "reviewed": true})
        ]
    );
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn two_jobs_share_a_type_and_no_job_reads_their_pairs_unasked() {
    let server = shop(60);
    let readers = [
        "rank --label Customer --label Product --metric degree",
        "rank --metric degree --query MATCH~(source)--(target)~RETURN~source,target",
        "rank --label Customer --label Product --metric degree --where COUNT{(n)-[]-()}<4",
        "rank --metric degree --query MATCH~(source)-[r]-(target)~WHERE~type(r)<>'SIMILAR_TOO'~RETURN~*",
    ];
    let degrees = || readers.map(|line| server.run(&format!("{line} --format csv")));
    let before = degrees();
    let tenant = |number: usize| format!("{SHOP} --where n.id%2=$t --param t={number}");
    for number in [0, 1, 0] {
        server.run(&format!("similar {} --write", tenant(number)));
    }
    let both = Similarities::from_iter(
        [0, 1].into_iter().flat_map(|number| printed(&server, &tenant(number))),
    );
    assert_alike(&linked(&server), &both);

    let other = format!("similar {SHOP} --by overlap --name other --write");
    let (_, told) = server.expect(0, &other);
    assert!(told.contains("and stay"), "{told}");
    server.run(&format!("{other} --min-similarity 1 --max-hub 1"));
    assert_alike(&linked(&server), &both);

    assert_eq!(degrees(), before);
    let asked = server.json("inspect --label Customer --relationship SIMILAR_TO --directed");
    assert_eq!(asked["edges"], both.len());
    let distinct = "MATCH~(source)-->(:Product)<--(target)~WITH~DISTINCT~*~RETURN~source,target";
    server.refuses(0, &format!("inspect --query {distinct}"), "may also follow the SIMILAR_TO");
    let own = "MATCH~(source)-[:BOUGHT|SIMILAR_TO]->(target)~RETURN~source,target";
    server.refuses(0, &format!("similar --query {own} --write --dry-run"), "names SIMILAR_TO");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn what_a_changed_job_leaves_behind_is_counted_with_a_way_to_delete_it() {
    let server = shop(40);
    let from = |id: usize| format!("{SHOP} --where n.id>=$id --param id={id}");
    let follow_advice = |flags: String| {
        let (_, told) = server.expect(0, &format!("similar {flags} --write"));
        server.execute(
            told.split("this deletes them: ").nth(1).expect(&told).lines().next().unwrap(),
        );
    };
    server.run(&format!("similar {} --write --write-as similarity=score", from(0)));
    follow_advice(from(0));
    assert_alike(&linked(&server), &printed(&server, &from(0)));
    follow_advice(from(20));
    assert_alike(&linked(&server), &printed(&server, &from(20)));
    server.run(&format!("similar {} --write --name one", from(20)));
    let others = format!("similar {SHOP} --where n.id<20 --write --name one --dry-run");
    server.refuses(0, &others, "two jobs need two names");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_run_that_is_stopped_or_loses_a_commit_is_completed_without_doubles() {
    let server = shop(60);
    let proxy = Proxy::to(&server);
    for (top, commit, signal, release) in [
        (6, 2, Some("KILL"), Release::Pass),
        (2, 2, Some("INT"), Release::Pass),
        (5, 1, None, Release::LoseAnswer),
        (3, 2, None, Release::LoseMessage),
    ] {
        let flags = format!("{SHOP} --top-per-node {top}");
        let job = format!("similar {flags} --write --write-batch 20");
        let gate = proxy.gate(Moment::Committing(commit));
        let mut run = server.start(&format!("{job} --uri bolt://{}", proxy.address), "log");
        gate.wait();
        signal.inspect(|signal| run.signal(signal));
        gate.open(release);
        assert_eq!(run.code() == Some(0), signal.is_none(), "{}", server.read("log"));
        if signal == Some("INT") {
            assert!(server.read("log").contains("changes are written"), "{}", server.read("log"));
        }
        signal.inspect(|_| drop(server.run(&job)));
        assert_alike(&linked(&server), &printed(&server, &flags));
    }
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn what_happens_while_it_computes_is_seen_before_the_write() {
    let server = shop(40);
    let job = format!("similar {SHOP} --write");
    let (code, told) = server.interleave(&job, Moment::Editing, || drop(server.run(&job)));
    assert_eq!(code, Some(0), "{told}");
    let mut expected = printed(&server, SHOP);
    assert_alike(&linked(&server), &expected);

    let (code, told) = server.interleave(&format!("{job} --by overlap"), Moment::Editing, || {
        server.execute("MATCH (:Customer {id: 11})-[r:SIMILAR_TO]->() SET r.similarity = 0.001");
    });
    assert!(code == Some(1) && told.contains("such as 0.001"), "{told}");
    assert_eq!(server.count("MATCH (:Customer {id: 11})-[r:SIMILAR_TO]->() WHERE r.similarity <> 0.001 RETURN count(r) AS row"), 0);

    server.execute("MATCH ()-[r:SIMILAR_TO]->() DELETE r");
    let (code, told) = server.interleave(&job, Moment::Editing, || {
        server.execute("MATCH (n:Customer {id: 11}) SET n.id = 'another'");
    });
    assert_eq!(code, Some(0), "{told}");
    expected.retain(|(a, b), _| a != "11" && b != "11");
    assert_alike(&linked(&server), &expected);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_worker_runs_both_commands_from_job_files() {
    let server = shop(40);
    let graph =
        "label = 'Customer'\nrelationship = 'BOUGHT'\nvia = 'Product'\nkey = 'id'\nwrite = true\n";
    server.write("alike.toml", &format!("command = 'similar'\n{graph}top-per-node = 3"));
    server.write("embed.toml", &format!("command = 'embed'\n{graph}dimensions = 4"));
    for name in ["alike", "embed"] {
        server.run(&format!("schedule add {name} {name}.toml --cron 30~2~1~1~*"));
        server.run(&format!("schedule run {name}"));
    }
    server.run("doctor");
    server.run("worker --once");
    assert_alike(&linked(&server), &printed(&server, &format!("{SHOP} --top-per-node 3")));
    assert_eq!(server.holders("embedding"), 40);
}
