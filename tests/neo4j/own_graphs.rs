use crate::common::assert_same;
use crate::server::Server;

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn any_names_work_and_nothing_changes_without_write() {
    let server = Server::empty();
    server.execute(
        "CREATE (a:`Hub ``x`` 港` {`the key`: 'a'}), (b:`<<types>>` {`the key`: 'b'}),
         (c:`<<types>>` {`the key`: 'c'}), (:`<<types>>` {`the key`: 'd'}),
         (a)-[:`IS NEAR` {km: 2}]->(b), (b)-[:`IS NEAR` {km: 1}]->(a), (c)-[:ROAD {km: 4}]->(b),
          (a)-[:OTHER]->(c), (a)-[:ROAD]->(:Outside)",
    );
    let source = "--label Hub~`x`~港 --label <<types>> --relationship IS~NEAR --relationship ROAD";
    let rows = server.rows(&format!("rank {source} --key the~key --weight km"));
    assert_eq!((&rows["b"][..], &rows["d"][..]), (&[1.0, 0.4][..], &[0.0, 0.0][..]));
    assert_eq!(server.count("MATCH (n) RETURN count(n) + sum(size(keys(n))) AS row"), 9);

    for key in ["--key the~key", ""] {
        server.execute("MATCH (n) REMOVE n.`b ``c`, n.closeness");
        server.run(&format!("rank {source} {key} --weight km --write --write-as betweenness=b~`c"));
        assert_same(&server.stored("the key", &["b ``c", "closeness"]), &rows);
    }
    server.run(&format!("cluster {source} --key the~key --write --write-as cluster=group"));
    assert_eq!(
        server.rows(&format!(
            "rank {source} --key the~key --method clustered --cluster-property group"
        ))["b"],
        [0.0, 1.0, 1.0]
    );

    server.refuses(2, "rank --label a\\u0060 --relationship R", "backslash");
    server.refuses(1, &format!("rank {source} --key nothing"), "--key");
    server.refuses(
        1,
        &format!("rank {source} --relationship OTHER --key the~key --weight km"),
        "from \"a\" to \"c\"",
    );
    server.refuses(2, &format!("rank {source} --key closeness --write"), "overwrite");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn logins_work_over_tls_and_from_a_file_and_never_show_the_password() {
    let mut server = Server::empty();
    let login = std::mem::take(&mut server.sandbox.environment);
    let uri = &login[0].1;
    let password = &login[2].1;
    let aura = |uri: &str, password: &str| {
        server.write(
            "aura.txt",
            &format!(
                "# Wait 60 seconds\r\nNEO4J_URI={uri}\r\n\
            NEO4J_USERNAME=neo4j\r\nNEO4J_PASSWORD={password}\r\nAURA_INSTANCEID=1\r\n"
            ),
        )
    };
    aura(&uri.replace("bolt", "bolt+ssc"), password);
    assert!(server.run("doctor --credentials aura.txt").contains("ok    login"));
    let verified = format!("doctor --credentials aura.txt --uri {}", uri.replace("bolt", "bolt+s"));
    assert!(server.expect(1, &verified).0.contains("+ssc"));
    let certificate = format!("{}/home/certificates/bolt/public.crt", server.folder);
    assert!(
        server
            .command(&verified)
            .env("SSL_CERT_FILE", certificate)
            .output()
            .unwrap()
            .status
            .success()
    );

    aura(uri, "not-the-secret");
    let (out, errors) = server.expect(1, "doctor --credentials aura.txt");
    assert!(out.contains("FAIL  login") && !(out + &errors).contains("not-the-secret"));
    assert!(
        !server
            .expect(
                2,
                &format!("dataset list --uri {}", uri.replace("//", "//neo4j:not-the-secret@"))
            )
            .1
            .contains("not-the-secret")
    );
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let line = format!("dataset list --uri bolt://{}", silent.local_addr().unwrap());
    server.refuses(1, &line, "no answer");
    drop(silent);
    server.refuses(1, &line, "check that the server runs");
}

#[test_with::env(LINCHPIN_TEST_NO_GDS)]
#[test]
fn without_gds_auto_falls_back_and_gds_fails() {
    let server = Server::empty();
    server.run("import harbour.csv --dataset a");
    server.refuses(
        0,
        "rank --dataset a --method clustered",
        "scoring in memory, because the GDS plugin is not installed",
    );
    server.refuses(1, "rank --dataset a --method clustered --engine gds", "not installed");
    assert!(server.run("compare --dataset a --runs 1").contains("Skipped GDS"));
}
