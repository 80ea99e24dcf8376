//! Imports form no circle: neither between the modules, nor between the files of some of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;

/// Each module's source, its tests aside.
fn modules(folder: &Path, parent: &Module, found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let module =
            [parent.clone(), Vec::from_iter((name != "mod").then(|| name.to_owned()))].concat();
        if name.contains("tests") || name == "checker" {
            continue;
        } else if path.is_dir() {
            modules(&path, &module, found);
        } else {
            found.insert(module, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// The paths that a tree such as `a::{b, c::d}` names.
fn paths(tree: &str) -> Vec<Module> {
    let mut stack = vec![Module::new()];
    let mut path = Module::new();
    let mut paths = Vec::new();
    for word in tree
        .replace('{', " { ")
        .replace('}', " , } ")
        .replace(',', " , ")
        .replace("::", " ")
        .split_whitespace()
        .chain([","])
    {
        match word {
            "{" => stack.push(std::mem::take(&mut path)),
            "}" => drop(stack.pop()),
            "," if path.is_empty() => {}
            "," => paths.push([stack.concat(), std::mem::take(&mut path)].concat()),
            word => path.push(word.to_owned()),
        }
    }
    paths
}

/// Each module with those that it declares or imports from.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new(), &mut sources);
    let of = |(module, source): (&Module, &String)| {
        let trees = source.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
        let resolved = trees.flat_map(paths).filter_map(|path| {
            let start = match path[0].as_str() {
                "crate" => &module[..0],
                "super" => &module[..module.len() - 1],
                "self" => module,
                _ => return None,
            };
            let path = [start, &path[1..]].concat();
            (1..=path.len())
                .rev()
                .map(|length| path[..length].to_vec())
                .find(|known| sources.contains_key(known))
        });
        let children =
            sources.keys().filter(|other| other[..other.len() - 1] == module[..]).cloned();
        (module.clone(), resolved.chain(children).filter(|other| other != module).collect())
    };
    sources.iter().map(of).collect()
}

#[track_caller]
fn assert_no_circle(edges: impl Iterator<Item = (String, String)>) {
    let edges = Vec::from_iter(edges.filter(|(from, to)| from != to));
    assert!(edges.len() > 10);
    let graph = petgraph::graphmap::DiGraphMap::<_, ()>::from_edges(
        edges.iter().map(|(from, to)| (from.as_str(), to.as_str())),
    );
    let circles = Vec::from_iter(
        petgraph::algo::tarjan_scc(&graph).into_iter().filter(|part| part.len() > 1),
    );
    assert!(circles.is_empty(), "{circles:?}");
}

#[test]
fn imports_form_no_circle() {
    let imports = imports();
    let edges =
        || imports.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
    assert_no_circle(edges().map(|(from, to)| (from[0].clone(), to[0].clone())));
    for top in ["cluster", "job"] {
        let inside = edges().filter(|(from, to)| from[0] == top && to[0] == top);
        assert_no_circle(inside.map(|(from, to)| (from.join("::"), to.join("::"))));
    }
}
