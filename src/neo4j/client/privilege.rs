//! Which privilege a refusal is about, and how to get it.

const SCHEMA: (&str, &str) = ("CONSTRAINT MANAGEMENT and INDEX MANAGEMENT", "architect");
const NEW_NAMES: (&str, &str) = ("NAME MANAGEMENT", "publisher");
const WRITE: (&str, &str) = ("WRITE", "publisher");

/// How the server's refusals begin, each with its privilege and the least built-in role that has
/// that. An `editor` may write too, but fails at the first new name.
const REFUSALS: [(&str, (&str, &str)); 13] = [
    ("Schema operation", SCHEMA),
    ("Creating new", NEW_NAMES),
    ("Create node", ("CREATE", "publisher")),
    ("Create relationship", ("CREATE", "publisher")),
    ("Delete ", ("DELETE", "publisher")),
    ("Set property", ("SET PROPERTY", "publisher")),
    ("Set label", ("SET LABEL", "publisher")),
    ("Write operation", WRITE),
    ("Show constraints", ("SHOW CONSTRAINT", "reader")),
    ("Show indexes", ("SHOW INDEX", "reader")),
    ("Executing procedure", ("EXECUTE PROCEDURE", "PUBLIC")),
    ("Executing a user defined", ("EXECUTE FUNCTION", "PUBLIC")),
    ("Database access", ("ACCESS", "reader")),
];

pub(super) fn remedy(message: &str) -> String {
    match REFUSALS.iter().find(|(start, _)| message.starts_with(start)) {
        Some((_, (privilege, role))) => format!(
            "this user lacks the privilege {privilege}; have an administrator grant it, or the \
             role {role}"
        ),
        None => "this user lacks a privilege; the role reader may read, publisher may also write \
                 (WRITE), and architect may also change the schema"
            .into(),
    }
}

#[test]
fn a_refusal_names_its_privilege_and_a_role() {
    let end = "on database 'neo4j' is not allowed for user 'ann' with roles [PUBLIC, editor].";
    for (start, privilege, role) in [
        ("Schema operation 'create_constraint'", "CONSTRAINT MANAGEMENT", "architect"),
        ("Creating new property name", "NAME MANAGEMENT", "publisher"),
        ("Set property for property 'Schema operation'", "SET PROPERTY", "publisher"),
    ] {
        let remedy = remedy(&format!("{start} {end}"));
        assert!(remedy.contains(privilege) && remedy.ends_with(role), "{remedy}");
    }
}
