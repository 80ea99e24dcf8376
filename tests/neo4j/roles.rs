//! Users who are not admin, their passwords, and schemas of other releases. Community has no roles,
//! so the proxy refuses what a role may not do.

use crate::proxy::Proxy;
use crate::server::Server;

const SCHEMA: [&str; 4] = ["CREATE CONSTRAINT", "CREATE INDEX", "DROP CONSTRAINT", "DROP INDEX"];
const JOB: &str = "label = 'P'\nrelationship = 'R'\nkey = 'id'\nwrite = true\ncron = '0 0 1 1 *'";

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn after_one_migration_a_publisher_can_do_the_rest_and_doctor_says_what_is_missing() {
    let server = Server::empty();
    server.create_ring(50);
    server.write("job.toml", JOB);
    let proxy = Proxy::to(&server);
    let user = |line: &str| format!("{line} --uri bolt://{}", proxy.address);
    *proxy.faults.forbid.lock().unwrap() = SCHEMA.into();
    let remedy = "have a user with the role architect run `linchpin migrate` once";
    server.refuses(1, &user("schedule add a job.toml"), remedy);
    assert!(server.run(&user("doctor")).contains(remedy));
    server.run("migrate");
    for line in [
        "schedule add a job.toml",
        "schedule run a",
        "worker --once --fail-if-job-failed",
        "import harbour.csv --dataset h",
        "cluster --dataset h --write",
        "dataset drop h",
        "migrate",
        "status",
    ] {
        server.run(&user(line));
    }
    let before = server.snapshot();
    let report = server.run(&user("doctor"));
    assert!(
        report.contains("ok    job      the schedule \"a\"") && !report.contains("WARN"),
        "{report}"
    );
    server.refuses(1, &user("uninstall --yes"), "the role architect");

    *proxy.faults.forbid.lock().unwrap() = vec!["SET n.`betweenness`"];
    let (report, _) = server.expect(1, &user("doctor"));
    assert!(report.contains("FAIL  job") && report.contains("publisher"), "{report}");
    // A reader may have no job that writes.
    *proxy.faults.forbid.lock().unwrap() = vec!["SET n.", "CREATE ("];
    assert!(server.run(&user("doctor")).contains("WARN  queue"));
    server.refuses(1, &user("doctor job.toml"), "the job check failed");
    assert_eq!(server.snapshot(), before);
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn a_password_comes_from_a_file_and_one_that_must_be_changed_says_how() {
    let mut server = Server::empty();
    server.execute("CREATE OR REPLACE USER ann SET PASSWORD 'first password' CHANGE REQUIRED");
    let admin = server.sandbox.environment.remove(2);
    server.sandbox.environment.push(("NEO4J_PASSWORD_FILE".into(), "secret".into()));
    server.refuses(1, "status", "cannot read the password from secret");
    server.run("rank harbour.csv");
    server.write("secret", "first password\r\n");
    server.refuses(1, "status --username ann", "ALTER CURRENT USER SET PASSWORD");
    assert!(server.expect(1, "doctor --username ann").0.contains("FAIL  login"));
    server.execute("ALTER USER ann SET PASSWORD CHANGE NOT REQUIRED");
    server.run("status --username ann");
    server.shell(
        "echo first password | NEO4J_PASSWORD_FILE=/dev/stdin linchpin inspect --username ann",
    );
    server.execute("DROP USER ann");

    // A stronger layer wins, whichever form it has.
    server.run(&format!("status --credentials {}/credentials", server.folder));
    server.sandbox.environment.push(admin);
    server.refuses(2, "status", "password and password_file are both given");
}

#[test_with::env(LINCHPIN_TEST_NEO4J)]
#[test]
fn looking_migrates_nothing_and_a_schema_that_only_grew_is_accepted() {
    let server = Server::empty();
    std::fs::create_dir(server.path("jobs")).unwrap();
    server.write("jobs/a.toml", "file = 'harbour.csv'\ncron = '0 0 1 1 *'");
    let look = || {
        let before = server.snapshot();
        for line in ["schedule list", "job list", "dataset list", "doctor", "uninstall", "status"] {
            server.run(line);
        }
        server.run("schedule apply jobs --dry-run");
        server.refuses(1, "job show x", "there is no job");
        server.refuses(1, "schedule show x", "there is no schedule");
        assert_eq!(server.snapshot(), before);
    };
    look();
    server.refuses(0, "import harbour.csv --dataset h", "migrated Linchpin's schema");
    let forget = "MATCH (m:LinchpinMigration {version: 3}) DELETE m";
    server.execute(forget);
    look();
    for line in ["rank --dataset h --write", "worker --once", "schedule apply jobs"] {
        server.execute(forget);
        server.refuses(0, line, "(V003__results_and_outcomes); workers of older releases");
    }

    server.execute("CREATE (:LinchpinMigration {version: 4, checksum: '', additive: true})");
    for line in ["schedule run a", "worker --once --files .", "rank --dataset h --write", "status"]
    {
        server.run(line);
    }
    assert!(server.run("migrate").contains("version 4"));
    server.refuses(1, "uninstall --yes", "the newest linchpin");
    server.execute("CREATE (:LinchpinMigration {version: 5, checksum: '', additive: false})");
    server.refuses(1, "status", "version 5, newer than this program");
}
