//! Files as other tools write them: read right, or refused with advice that works.

use proptest::prelude::*;

use super::tests::{gzip, outline};
use super::*;
use crate::compute::checker::cases;

pub(super) fn open(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let part = Part { name: options.sheet.as_deref(), role: Role::Graph };
    let text = Text::from_reader(name, bytes, Opening { part, rows: 2, ..Opening::default() })?;
    let Loaded { builder, notices, .. } = parse(&text, &[], options)?;
    Ok(Reading { graph: builder.build()?, notices })
}

pub(super) fn shown(text: &str, options: &ReadOptions) -> String {
    open("input", text.as_bytes(), options)
        .map_or_else(|cause| cause.to_string(), |reading| outline(&reading.graph))
}

/// The options that the first sentence of advice names.
pub(super) fn following(message: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    let advice = &message[message.rfind("; ").unwrap()..];
    let first = advice
        .split(", or ")
        .next()
        .unwrap()
        .split(" or `")
        .next()
        .unwrap()
        .split(", and ")
        .next()
        .unwrap();
    for option in first.split('`').skip(1).step_by(2) {
        let (name, value) = option.split_once(" = ").unwrap_or((option, ""));
        match name {
            "source_column" => options.source_column = Some(value.into()),
            "target_column" => options.target_column = Some(value.into()),
            "input_format" => options.input_format = serde_json::from_value(value.into()).unwrap(),
            "merge_names" => {
                options.merge_names.push(serde_json::from_value(value.into()).unwrap())
            }
            "direction" => options.direction = Some(Direction::Directed),
            "header" => options.header = Some(value == "true"),
            "comments" => options.comments = Some(value == "true"),
            "size_line" => options.size_line = Some(value == "true"),
            "skip_zeros" => options.skip_zeros = Some(value == "true"),
            "skip_missing_ends" => options.skip_missing_ends = true,
            "two_mode" => options.two_mode = true,
            "sheet" => options.sheet = Some(value.into()),
            _ => panic!("{name} in {message}"),
        }
    }
    options
}

const READ: &[(&str, &str)] = &[
    ("a pp b c\nb pd c\nlone\n", "a-b a-c b-c"),
    ("a -> b\nc <- b\n", "a>b b>c"),
    ("subject,predicate,object\na,likes,b\nb,likes,c\n", "a-b b-c"),
    ("#x.py\n# GMT today\n# \na b c\nb c\nc\n", "a-b a-c b-c"),
    ("0 1 0 0 0\n0 0 1 0 0\n0 0 0 0 0\n0 0 0 0 1\n0 0 0 0 0\n", "1>2 2>3 4>5"),
    ("\"x\" \"y\" \"z\"\n\"x\" 0 1 0\n\"y\" 1 0 1\n\"z\" 0 1 0\n", "x-y y-z"),
    ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'a': 1, 'b': 2}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
    ("\"V1\" \"V2\"\n\"1\" 5 6\n\"2\" 6 7\n", "5-6 6-7"),
    (",0,1\n0,5,6\n3,6,7\n", "5-6 6-7"),
    ("a\tb\tseen\nb\tc\t\nc\ta\t\n", "a-b a-c b-c"),
    ("u,v\na,b\nb,c\n", "a-b b-c"),
    ("v1 v2\nv3 v4\n", "v1-v2 v3-v4"),
    ("name1,name2,2024\nash,oak,3\n", "ash-oak"),
    ("from,to\na,b\n#N/A,b\n%c,a\n", "#N/A-b %c-a a-b"),
    ("A survey\n*Vertices 2\n*Edges\n1 2\n", "1-2"),
    ("%%MatrixMarket matrix coordinate real general\n% 3 3 2\n1 2 7\n2 3 7\n", "1>2 2>3"),
    ("c\np sp 3 2\na 1 2 9\na 3 2 9\n", "1>2 3>2"),
    ("dl n=3 format=nodelist1\nlabels:\n\"a a\",b,c\ndata:\n1 2 3\n", "a a>b a a>c"),
    (r#"[["a", "b", 2], ["b", "c", 3]]"#, "a-b b-c"),
    (r#"{"nodes": [{"name": "a"}, {"name": "b"}], "arcs": [{"src": "a", "dst": "b"}]}"#, "a-b"),
    (r#"{"from": {"0": "a", "1": "b"}, "to": {"1": "c", "0": "b"}}"#, "a-b b-c"),
    ("#n\tfrom\tto\n1\t\"a\" b\tc\n", "\"a\" b-c"),
    ("strict graph { node [a=1] subgraph s { edge [b=2] a -- b } b -- a }", "a-b"),
    ("digraph { a -> { b c } -> d; e }", "a>b a>c b>d c>d"),
    ("<graph directed=\"1\"><node id=\"1\"/><edge source=\"2\" target=\"1\"/></graph>", "2>1"),
    (r#"{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}"#, "a-b"),
    ("_id,_labels,_start,_end,_type\n4,:A,,,\n5,:A,,,\n,,5,4,R\n", "5>4"),
    ("n,r,m\n\"{\"\"name\"\":\"\"a\"\"}\",{},\"{\"\"name\"\":\"\"b\"\"}\"\n", "a-b"),
    (
        r#"{"type": "node", "id": "4", "labels": ["A"]}
        {"type": "relationship", "id": "4", "start": {"id": "4"}, "end": {"id": "5"}}"#,
        "4>5",
    ),
    (
        r#"[{"n": {"identity": 1, "labels": []}, "m": {"identity": 2, "labels": []},
        "r": {"identity": 7, "start": 2, "end": 1, "type": "R"}}]"#,
        "2>1",
    ),
];

#[test]
fn each_kind_is_read_as_its_tool_means_it() {
    for (text, expected) in READ {
        assert_eq!(shown(text, &ReadOptions::default()), *expected, "{text}");
    }
}

#[test]
fn the_advice_of_each_refusal_works() {
    for (text, expected) in [
        ("a knows b\nb knows c\nc knows a\n", "a-b a-c b-c"),
        ("0,a,b\n1,b,c\n2,c,a\n", "a-b a-c b-c"),
        ("a;b\nb;c;d\nc;a;d\nd;e\n", "a-b a-c b-c b-d c-d d-e"),
        ("1 2 3 4\n2 3\n3 4 1\n", "1-2 1-3 1-4 2-3 3-4"),
        ("0 1 0\n0 0 1\n1 0 0\n", "1>2 2>3 3>1"),
        ("from,to,w\na,b,1\na,c,0\na,d,0\nb,c,1\nb,d,0\nc,d,2\n", "a-b b-c c-d"),
        ("from,to\na,b\nc,\n", "a-b"),
        ("person,friend\nash,oak\noak,yew\n", "ash-oak oak-yew"),
        ("3 2\n1 2\n2 3\n", "1-2 2-3"),
        ("a,b\n#c,a\n", "a-b"),
    ] {
        let refusal = open("input", text.as_bytes(), &ReadOptions::default())
            .map(|reading| outline(&reading.graph));
        let refusal = refusal.unwrap_err().to_string();
        assert_eq!(shown(text, &following(&refusal)), expected, "{refusal}");
    }
    let weighted = ReadOptions { weight: Some("km".into()), ..ReadOptions::default() };
    assert!(shown("from,to,km\na,b,5.5 km\n", &weighted).ends_with("\"5.5 km\" is not a number"));
    let wide = format!("a{}\n", ",b".repeat(100_000));
    let deep = format!("{{\"nodes\": {}", "[".repeat(200));
    for (text, said) in [
        ("[1, 2] [1, 3]\n[1, 3] [2, 3]\n", "brackets"),
        (&wide, "limit of 100000"),
        (&deep, "limit of 128"),
        ("2000000000 2\n2\n1 3\n2\n", "limit of 5"),
        ("```json\n{\"nodes\": [{\"id\": 1}, {\"id\": 2}], \"links\": []}\n```", "Markdown fence"),
        ("// ours\n<graphml><graph/></graphml>", "a comment"),
        ("LEDA.GRAPH\nstring\n", "LEDA's format, which is not read"),
    ] {
        let refusal = shown(text, &ReadOptions::default());
        assert!(refusal.contains(said), "{refusal}");
    }
}

#[test]
fn each_doubt_is_counted_and_its_option_mends_it() {
    for (text, said, mended) in [
        ("from,to\na,NA\nNULL,b\na,b\n", "2 edges end at", "a-b"),
        ("from,to\n4,007\n7,4.0\n1e+05,100000\n", "2 names differ", "007-4 4-7"),
        ("from,to\nAsh,oak\nyew,ash\n", "\"ash\" and \"Ash\"", "Ash-oak Ash-yew"),
        ("from,to\na b,c\nd,a\u{a0}b\n", "their blanks", "a b-c a b-d"),
        ("from,to,direction\na,b,out\n", "1 rows have a direction", "a>b"),
        ("from,to\na,b\n# c,a\n", "1 lines", "# c-a a-b"),
        ("ship,port\n1,1\n2,1\n3,2\n", "both count", "port:1-ship:1 port:1-ship:2 port:2-ship:3"),
    ] {
        let notices = open("input", text.as_bytes(), &ReadOptions::default()).unwrap().notices;
        let notice = notices
            .iter()
            .find(|notice| notice.contains(said))
            .unwrap_or_else(|| panic!("{text}: {notices:?}"));
        assert_eq!(shown(text, &following(notice)), mended, "{notice}");
    }
}

#[test]
fn totals_and_fences_are_no_nodes() {
    let text =
        |content: &str| Text::from_reader("input", content.as_bytes(), Opening::default()).unwrap();
    let nodes = text("```csv\nid,berths\na,3\nz,4\nTotal,7\n```\n");
    let loaded = parse(&text("from,to\na,b\n"), &[nodes], &ReadOptions::default()).unwrap();
    assert_eq!(loaded.builder.node_count(), 3);
}

#[cfg(all(feature = "service", feature = "excel", feature = "parquet"))]
pub(super) mod containers {
    use std::io::{Cursor, Write};

    use super::write::cells::Values;
    use super::write::columnar;
    use super::*;

    const CSV: &[u8] = b"from,to\na,1\nb,1\nb,2\n";

    pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in files {
            let options = zip::write::SimpleFileOptions::default();
            let options = options.compression_method(zip::CompressionMethod::Deflated);
            archive.start_file(*name, options).unwrap();
            archive.write_all(content).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    fn wrappings() -> Vec<Vec<u8>> {
        let mut tar = tar::Builder::new(Vec::new());
        let mut header = tar::Header::new_gnu();
        header.set_size(CSV.len() as u64);
        tar.append_data(&mut header, "data/edges.csv", CSV).unwrap();
        let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
        bzip2.write_all(CSV).unwrap();
        let names = Values::Names(["a", "b", "b"].map(Into::into).into()).into();
        let columns =
            [("from".into(), names), ("to".into(), Values::Integers(vec![1, 1, 2]).into())];
        let mut tables = [Vec::new(), Vec::new()];
        columnar::workbook(&mut tables[0], &columns, &std::env::temp_dir()).unwrap();
        columnar::parquet(&mut tables[1], &columns).unwrap();
        let tar = tar.into_inner().unwrap();
        let zip = zipped(&[("README.md", b"Ours"), ("edges.csv", CSV)]);
        let packed =
            [gzip(&tar), tar, zip, bzip2.finish().unwrap(), zstd::encode_all(CSV, 1).unwrap()];
        packed.into_iter().chain(tables).collect()
    }

    #[test]
    fn every_container_gives_the_graph_and_keeps_to_the_limits() {
        let usual = ReadOptions::default();
        for bytes in wrappings() {
            assert_eq!(outline(&open("input", &bytes, &usual).unwrap().graph), "1-a 1-b 2-b");
        }
        let two = zipped(&[("edges.csv", CSV), ("other.csv", b"1 2\n")]);
        let refusal = open("input", &two, &usual).unwrap_err().to_string();
        assert_eq!(open("input", &two, &following(&refusal)).unwrap().graph.edge_count(), 3);
        let huge = vec![b' '; 200 << 20];
        let nested = (0..6).fold(CSV.to_vec(), |bytes, _| gzip(&bytes));
        for bytes in
            [zipped(&[("xl/workbook.xml", &huge)]), zstd::encode_all(&huge[..], 1).unwrap(), nested]
        {
            let refusal = open("input", &bytes, &usual).unwrap_err().to_string();
            assert!(refusal.contains("the limit of"), "{refusal}");
        }
    }

    #[test]
    fn no_changed_byte_panics_a_container() {
        use rand::RngExt;
        let random = &mut crate::random::seeded(1);
        for original in wrappings() {
            for _ in 0..600 {
                let mut bytes = original.clone();
                bytes[random.random_range(0..original.len())] = random.random();
                bytes.truncate(random.random_range(0..8 * original.len()));
                if let Err(cause) = open("input", &bytes, &ReadOptions::default()) {
                    assert!(cause.to_string().contains("input"), "{cause}");
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(20_000))]

    #[test]
    fn no_mutation_panics_a_reader_of_any_format(
        (text, _) in proptest::sample::select(READ),
        edits in proptest::collection::vec(
            (any::<prop::sample::Index>(), 0..6usize, "[0-9\"<>(){}#%,;:=é \t\n.-]{0,3}"),
            0..4,
        ),
        format in proptest::sample::select(&[
            "", "", "", "matrix", "adjlist", "sif", "lgl", "dot", "gdf", "dimacs", "dl", "tgf",
            "json",
        ][..]),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let at = place.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + removed), inserted.bytes());
        }
        let options = ReadOptions {
            input_format: serde_json::from_value(format.into()).ok(),
            ..ReadOptions::default()
        };
        if let Err(cause) = open("input", &bytes, &options) {
            prop_assert!(cause.to_string().contains("input"), "no place in: {}", cause);
        }
    }
}
