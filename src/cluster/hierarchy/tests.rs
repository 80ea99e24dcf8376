//! Hierarchies and summaries against their definitions, on sets of names.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::Control;
use crate::cluster::run_to_run::previous::from_the_top;
use crate::cluster::{Clusterer, Communities, CommunityOptions, Previous, Status, communities};
use crate::compute::checker::{any_graph, cases, on_threads};
use crate::graph::{Graph, GraphBuilder};

type Members = BTreeMap<String, BTreeSet<String>>;

fn nested(max_size: usize, min_size: usize) -> CommunityOptions {
    CommunityOptions { hierarchy: true, max_size, min_size }
}

fn find(graph: &Graph, options: &CommunityOptions, previous: Option<&Previous>) -> Communities {
    communities(graph, &Clusterer::Leiden.into(), options, previous, 1, &Control::default())
        .unwrap()
}

fn members(graph: &Graph, found: &Communities) -> Members {
    let names = |nodes: &[u32]| nodes.iter().map(|&node| graph.name(node).to_owned()).collect();
    found.all().iter().map(|cluster| (cluster.id.clone(), names(&cluster.members))).collect()
}

fn carried(from: &Graph, found: &Communities, to: &Graph) -> Previous {
    let path = |node| Vec::from_iter(found.path(node).map(|place| found.all()[place].id.clone()));
    Previous::new(to, from.adjacency.nodes().map(|node| (from.name(node), path(node)))).unwrap()
}

fn check_shape(graph: &Graph, found: &Communities, options: &CommunityOptions) {
    assert_eq!(members(graph, found).len(), found.all().len(), "ids are unique");
    for (place, cluster) in found.all().iter().enumerate() {
        assert!(cluster.members.len() >= options.min_size);
        let pieces = graph.adjacency.induced(&cluster.members).components();
        assert!(pieces.iter().all(|&piece| piece == 0), "{cluster:?} is connected");
        let parts = Vec::from_iter(found.all().iter().filter(|part| part.parent == Some(place)));
        assert!(parts.is_empty() || cluster.members.len() > options.max_size);
        assert!(
            parts
                .iter()
                .all(|part| part.level == cluster.level + 1 && part.members != cluster.members)
        );
        let covered = BTreeSet::from_iter(parts.iter().flat_map(|part| &part.members));
        assert!(covered.iter().all(|node| cluster.members.contains(node)));
        assert!(options.min_size > 1 || [0, cluster.members.len()].contains(&covered.len()));
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn any_night_after_any_other_is_well_formed_and_truly_told(
        first in any_graph(40), second in any_graph(40), max_size in 1..8usize, min_size in 1..4usize,
    ) {
        let options = &nested(max_size, min_size);
        let before = find(&first, options, None);
        check_shape(&first, &before, options);
        prop_assert_eq!(&find(&first, options, Some(&carried(&first, &before, &first))), &before);

        let previous = carried(&first, &before, &second);
        let now = find(&second, options, Some(&previous));
        check_shape(&second, &now, options);
        prop_assert_eq!(&on_threads(3, || find(&second, options, Some(&previous))), &now);
        let again = find(&second, options, Some(&carried(&second, &now, &second)));
        prop_assert_eq!(again.all(), now.all());
        let [old, new] = [members(&first, &before), members(&second, &now)];
        let rows = now.summary(&second, None, Some(&previous)).unwrap();
        let told = BTreeSet::from_iter(rows.iter().map(|row| &row.cluster));
        prop_assert_eq!((told.len(), told), (rows.len(), old.keys().chain(new.keys()).collect()));
        let nobody = BTreeSet::new();
        for row in &rows {
            let [had, has] = [&old, &new].map(|all| all.get(&row.cluster).unwrap_or(&nobody));
            let status = match (had.len(), has.len()) {
                (0, _) => Status::New,
                (_, 0) => Status::Gone,
                _ if had == has => Status::Same,
                _ => Status::Changed,
            };
            let counts = [has.len(), has.difference(had).count(), had.difference(has).count()];
            prop_assert_eq!((row.status, [row.size, row.joined, row.left]), (status, counts));
            prop_assert_eq!(status == Status::Same, old.values().any(|set| set == has));
            prop_assert!(row.leader.iter().all(|leader| has.contains(leader)));
        }
    }

    #[test]
    fn a_fresh_cluster_is_divided_as_a_graph_of_its_own(graph in any_graph(40), max_size in 1..8usize) {
        let found = find(&graph, &nested(max_size, 1), None);
        let flat = |graph| find(graph, &CommunityOptions::default(), None);
        let sets = |found: Members| BTreeSet::from_iter(found.into_values());
        let all = sets(members(&graph, &found));
        prop_assert!(sets(members(&graph, &flat(&graph))).is_subset(&all));
        for cluster in found.all().iter().filter(|cluster| cluster.members.len() > max_size) {
            let own = graph.induced(&cluster.members);
            prop_assert!(sets(members(&own, &find(&own, &CommunityOptions::default(), None))).is_subset(&all));
        }
    }
}

/// Twelve families of four cliques of six. The pairs of families in `joined` are as one.
fn families(joined: &[[u32; 2]], parted: Option<u32>) -> Graph {
    let mut builder = GraphBuilder::undirected();
    for [a, b] in (0..288).flat_map(|a| (0..a).map(move |b| [a, b])) {
        let is_kin = a / 24 == b / 24 && (parted != Some(a / 24) || a / 12 == b / 12);
        let is_joined = joined.contains(&[b / 24, a / 24]);
        if a / 6 == b / 6 || (is_kin || is_joined) && (a + b) % 3 == 0 || a - b == 24 && a % 24 == 0
        {
            builder.add_edge(&a.to_string(), &b.to_string());
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_real_merge_and_a_real_split_are_followed_and_the_rest_stays() {
    let (first, second) = (families(&[], None), families(&[[0, 1]], Some(5)));
    let before = find(&first, &nested(10, 1), None);
    assert_eq!(before.top().len(), 12);
    let now = find(&second, &nested(10, 1), Some(&carried(&first, &before, &second)));
    let sizes = Vec::from_iter(now.top().iter().map(|cluster| cluster.members.len()));
    assert_eq!(sizes, [&[48], &[24; 9][..], &[12; 2]].concat());
    let now = members(&second, &now);
    let is_apart = |name: &String| ![0, 1, 5].contains(&(name.parse::<u32>().unwrap() / 24));
    for (id, set) in members(&first, &before).iter().filter(|(_, set)| set.iter().all(is_apart)) {
        assert_eq!(&now[id], set);
    }
}

#[test]
fn lists_of_gds_are_turned_round_and_our_own_are_not() {
    let read = |lists: &[&str]| {
        let mut lists =
            Vec::from_iter(lists.iter().map(|list| list.chars().map(String::from).collect()));
        from_the_top(&mut lists);
        Vec::from_iter(lists.iter().map(|list| list.concat()))
    };
    assert_eq!(read(&["117", "117", "227", "448", ""]), ["71", "71", "72", "8", ""]);
    assert_eq!(read(&["33", "55"]), ["3", "5"]);
    for ours in [&["02", "03", "14", "15"][..], &["02", "03", "1"], &["02", "13"]] {
        assert_eq!(read(ours), ours);
    }
}
