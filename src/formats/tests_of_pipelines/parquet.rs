use std::sync::Arc;

use ::parquet::basic::{BrotliLevel, Compression};
use ::parquet::column::writer::ColumnWriter;
use ::parquet::data_type::{ByteArray, Int96};
use ::parquet::file::metadata::KeyValue;
use ::parquet::file::properties::WriterProperties;
use ::parquet::file::writer::SerializedFileWriter;
use ::parquet::schema::parser::parse_message_type;
use serde_json::{Value, json};

use super::*;
use crate::formats::write::output::check_apart;

/// Each column is its declaration and its values, parted by blanks. Those of `fixed_len_byte_array`
/// are hexadecimal. Every file is compressed with Brotli.
fn file(columns: &[(&str, &str)], pandas: Value) -> Vec<u8> {
    let fields = String::from_iter(columns.iter().map(|own| format!("required {};", own.0)));
    let schema = parse_message_type(&format!("message m {{ {fields} }}")).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(Compression::BROTLI(BrotliLevel::default()))
        .set_key_value_metadata(Some(vec![KeyValue::new("pandas".into(), pandas.to_string())]));
    let properties = Arc::new(properties.build());
    let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), properties).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for (_, values) in columns {
        let mut column = group.next_column().unwrap().unwrap();
        macro_rules! write {
            ($writer:ident, $convert:expr) => {
                $writer.write_batch(
                    &Vec::from_iter(values.split_whitespace().map($convert)),
                    None,
                    None,
                )
            };
        }
        match column.untyped() {
            ColumnWriter::Int32ColumnWriter(own) => write!(own, |cell| cell.parse().unwrap()),
            ColumnWriter::Int64ColumnWriter(own) => write!(own, |cell| cell.parse().unwrap()),
            ColumnWriter::DoubleColumnWriter(own) => write!(own, |cell| cell.parse().unwrap()),
            ColumnWriter::Int96ColumnWriter(own) => {
                write!(own, |day| Int96::from(vec![0, 0, day.parse().unwrap()]))
            }
            ColumnWriter::ByteArrayColumnWriter(own) => write!(own, ByteArray::from),
            ColumnWriter::FixedLenByteArrayColumnWriter(own) => {
                write!(own, |cell| hex::decode(cell).unwrap().into())
            }
            _ => panic!("the test writes no such column"),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

fn directed() -> ReadOptions {
    with(|own| own.direction = Some(Direction::Directed))
}

fn edges(bytes: &[u8]) -> String {
    open("input", bytes, &directed())
        .map_or_else(|cause| cause.to_string(), |own| outline(&own.graph))
}

#[test]
fn each_type_names_a_node_as_its_tool_shows_it() {
    for (declaration, stored, expected) in [
        ("int32 to (DATE)", "19783", "2024-03-01"),
        ("int64 to (TIMESTAMP(MICROS,false))", "86400000000", "1970-01-02"),
        ("int64 to (TIMESTAMP(NANOS,false))", "-500000000", "1969-12-31T23:59:59.500"),
        ("int64 to (TIMESTAMP_MILLIS)", "0", "1970-01-01T00:00:00Z"),
        ("int96 to", "2440589", "1970-01-02"),
        ("int32 to (TIME_MILLIS)", "3723000", "01:02:03"),
        ("int64 to (DECIMAL(18,2))", "123456789012345670", "1234567890123456.7"),
        ("fixed_len_byte_array(2) to (DECIMAL(4,2))", "fffb", "-0.05"),
        ("fixed_len_byte_array(2) to (FLOAT16)", "003e", "1.5"),
        ("int64 to (UINT_64)", "-1", "18446744073709551615"),
        ("fixed_len_byte_array(2) to", "0061", "0061"),
        ("fixed_len_byte_array(12) to (INTERVAL)", "0100000002000000ac0d0000", "P1M2DT3.5S"),
        (
            "fixed_len_byte_array(16) to (UUID)",
            "00112233445566778899aabbccddeeff",
            "00112233-4455-6677-8899-aabbccddeeff",
        ),
    ] {
        let values = [stored; 3].join(" ");
        let bytes = file(&[("binary from", "a b c"), (declaration, &values)], Value::Null);
        assert_eq!(edges(&bytes), format!("a>{expected} b>{expected} c>{expected}"));
    }
    assert_eq!(edges(&file(&[("binary a", "a"), ("binary b", "b")], Value::Null)), "a>b");
}

#[test]
fn pandas_index_comes_first_unless_it_only_labels_the_rows() {
    let (caller, callee) = (("binary caller", "a b c"), ("binary callee", "b c a"));
    let calls = ("int64 calls", "5 5 7");
    let unnamed = [("binary __index_level_0__", "a b c"), ("binary __index_level_1__", "b c a")];
    for (columns, index) in [
        (vec![calls, caller, callee], json!(["caller", "callee"])),
        (vec![callee, calls, caller], json!(["caller"])),
        (vec![callee, caller], json!(["caller"])),
        (vec![calls, unnamed[0], unnamed[1]], json!(["__index_level_0__", "__index_level_1__"])),
        (vec![caller, callee, ("int64 __index_level_0__", "4 8 9")], json!(["__index_level_0__"])),
        (vec![caller, callee, ("binary ticket", "x y z")], json!(["ticket"])),
        (vec![caller, callee, ("int32 at (DATE)", "1 2 3")], json!(["at"])),
        (vec![caller, callee], json!([{"kind": "range", "name": null, "start": 0, "step": 1}])),
        (vec![caller, callee], json!([{"kind": "range", "name": "id", "start": 0, "step": 1}])),
    ] {
        let bytes = file(&columns, json!({ "index_columns": index }));
        assert_eq!(edges(&bytes), "a>b b>c c>a", "{index}");
    }
    let range =
        json!({"index_columns": [{"kind": "range", "name": "staff", "start": 2, "step": 2}]});
    assert_eq!(edges(&file(&[("int64 boss", "1 2 2")], range)), "2>1 4>2 6>2");
}

fn directory(files: &[(&str, Vec<u8>)]) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    directory
}

fn of_directory(files: &[(&str, Vec<u8>)], options: &ReadOptions) -> String {
    read_with(directory(files).path(), options)
        .map_or_else(|cause| cause.to_string(), |reading| outline(&reading.graph))
}

fn part(columns: &[(&str, &str)]) -> Vec<u8> {
    file(columns, Value::Null)
}

#[test]
fn parts_are_joined_by_the_names_of_their_columns() {
    let files = [
        ("_SUCCESS", vec![]),
        (".part-0.crc", vec![1]),
        ("README.md", vec![1]),
        ("part-0", part(&[("int32 other", "")])),
        ("part-1", part(&[("int64 x", "1"), ("int64 y", "2")])),
        ("part-2", part(&[("int32 y", "3"), ("double x", "2"), ("binary note", "late")])),
        ("part-3", vec![]),
    ];
    assert_eq!(of_directory(&files, &directed()), "1>2 2>3");
}

#[test]
fn partitions_are_columns() {
    let to = |name| part(&[("binary to", name)]);
    let files =
        [("day=1/from=a%2Fb%20c/p", to("x")), ("day=2/from=__HIVE_DEFAULT_PARTITION__/p", to("y"))];
    assert!(of_directory(&files, &directed()).contains("needs two ends"));
    let skipping = ReadOptions { skip_missing_ends: true, ..directed() };
    assert_eq!(of_directory(&files, &skipping), "a/b c>x");

    let by_caller = |pandas: Value| {
        [("caller=a/p", "b"), ("caller=b/p", "c")].map(|(name, callee)| {
            (name, file(&[("binary callee", callee), ("int64 calls", "5")], pandas.clone()))
        })
    };
    let refusal = of_directory(&by_caller(Value::Null), &usual());
    assert_eq!(of_directory(&by_caller(Value::Null), &following(&refusal)), "a-b b-c");
    let recorded = ["caller", "callee", "calls"].map(|name| json!({ "field_name": name }));
    assert_eq!(of_directory(&by_caller(json!({ "columns": recorded })), &directed()), "a>b b>c");
}

#[test]
fn a_directory_that_is_not_just_one_table_is_refused() {
    let edges = || ("data/edges.parquet", part(&[("binary from", "a"), ("binary to", "b")]));
    for (other, bytes, said) in [
        ("_delta_log/0.json", vec![], "Delta Lake"),
        ("metadata/v1.metadata.json", vec![], "Iceberg"),
        ("_temporary/0/p", vec![], "has not finished"),
        ("more.csv", b"b,c\n".to_vec(), "more.csv is not Parquet"),
        ("nodes.parquet", part(&[("binary id", "a")]), "not parts of one table"),
        ("short.parquet", edges().1[..40].to_vec(), "short.parquet: the Parquet data is damaged"),
    ] {
        let refusal = of_directory(&[edges(), (other, bytes)], &usual());
        assert!(refusal.contains(said), "{refusal}");
    }
    assert!(of_directory(&[], &usual()).contains("no Parquet files"));
    let logged = directory(&[edges(), ("metadata/v1.metadata.json", vec![])]);
    assert!(read(logged.path().join("data")).unwrap_err().to_string().contains("Iceberg"));
}

#[test]
fn a_directory_may_be_a_node_table_but_takes_no_output() {
    let nodes = directory(&[(
        "team=red/p",
        part(&[("binary person", "z a"), ("int32 born (DATE)", "0 1")]),
    )]);
    let edges = directory(&[("p", part(&[("binary from", "a"), ("binary to", "b")]))]);
    let options = with(|own| own.nodes = vec![nodes.path().into()]);
    let graph = read_with(edges.path(), &options).unwrap().graph;
    let of_a = ["team", "born"].map(|name| graph.attributes.get(0, name));
    assert_eq!((graph.node_count(), of_a), (3, [Some("red"), Some("1970-01-02")]));

    let input = edges.path().to_owned();
    for name in ["p", "scores.parquet"] {
        let refusal = check_apart([&input], [&input.join(name)]).unwrap_err().to_string();
        assert!(refusal.contains("write it elsewhere"), "{refusal}");
    }
    check_apart([&input], [&nodes.path().join("scores.csv")]).unwrap();
}

#[test]
fn figures_that_resemble_ids_do_not_displace_the_index() {
    let columns =
        [("int64 boss", "1 1 2 2 3"), ("int64 years", "1 2 2 3 1"), ("int64 staff", "2 3 4 5 6")];
    let bytes = file(&columns, json!({"index_columns": ["staff"]}));
    assert_eq!(edges(&bytes), "2>1 3>1 4>2 5>2 6>3");
}

#[test]
fn a_part_that_databricks_has_replaced_is_not_read() {
    let edge = |target| part(&[("binary from", "a"), ("binary to", target)]);
    let commit = br#"{"added":["part-new"],"removed":["part-old"]}"#.to_vec();
    let files = [("_committed_2", commit), ("part-new", edge("b")), ("part-old", edge("c"))];
    assert!(of_directory(&files, &directed()).contains("replaced the part part-old"));
    assert_eq!(of_directory(&files[..2], &directed()), "a>b");
}

#[test]
fn levels_that_only_group_the_rows_come_after_the_ends() {
    let (payer, payee) = (("int64 payer", "1 2 3"), ("int64 payee", "2 3 1"));
    let deals = ("int64 deals", "5 5 7");
    let (region, year) = (("binary region", "north north south"), ("int64 year", "2023 2024 2024"));
    for (columns, index) in [
        (vec![deals, region, payer, payee], json!(["region", "payer", "payee"])),
        (vec![deals, year, payer, payee], json!(["year", "payer", "payee"])),
        (vec![deals, payer, payee, region], json!(["payer", "payee", "region"])),
    ] {
        let bytes = file(&columns, json!({ "index_columns": index }));
        assert_eq!(edges(&bytes), "1>2 2>3 3>1", "{index}");
    }
    let rated =
        [deals, ("binary user", "a b c"), ("int64 film", "1 2 3"), ("int64 month", "2 3 1")];
    let bytes = file(&rated, json!({"index_columns": ["user", "film", "month"]}));
    assert_eq!(edges(&bytes), "a>1 b>2 c>3");
}

#[test]
fn an_unnamed_index_that_resembles_nodes_is_noticed() {
    let is_noticed = |second| {
        let columns = [("int64 boss", "1 2 3"), second, ("int64 __index_level_0__", "2 3 4")];
        let bytes = file(&columns, json!({"index_columns": ["__index_level_0__"]}));
        open("input", &bytes, &usual()).unwrap().notices.join("\n").contains("reset_index()")
    };
    assert!(is_noticed(("int64 age", "31 45 52")));
    assert!(!is_noticed(("int64 deputy", "2 3 1")));
}

#[test]
fn categories_and_ratings_do_not_displace_the_index() {
    let (sent, got) = (("binary sent", "EUR USD EUR"), ("binary got", "USD EUR USD"));
    let columns = [sent, got, ("binary payer", "a a b"), ("binary payee", "b c c")];
    assert_eq!(edges(&file(&columns, json!({"index_columns": ["payer", "payee"]}))), "a>b a>c b>c");
    let columns = [
        ("binary p", "a b c"),
        ("binary q", "b c a"),
        ("binary zone", "n n s"),
        ("binary way", "x y x"),
    ];
    assert_eq!(edges(&file(&columns, json!({"index_columns": ["zone", "way"]}))), "a>b b>c c>a");
    let columns = [("int64 item", "1 2 3"), ("int64 stars", "2 3 1"), ("int64 user", "7 7 8")];
    assert_eq!(edges(&file(&columns, json!({"index_columns": ["user"]}))), "7>1 7>2 8>3");
}

#[test]
fn an_end_in_the_names_of_directories_is_asked_about_and_a_month_is_not() {
    let sales = |item| part(&[("binary item", item), ("int64 sold", "5")]);
    for names in [["shop=a/p", "shop=b/p"], ["a/p", "b/p"]] {
        let files = [(names[0], sales("x")), (names[1], sales("a"))];
        let refusal = of_directory(&files, &usual());
        assert_eq!(of_directory(&files, &following(&refusal)), "a-b a-x", "{refusal}");
    }
    let files = ["payee=b/p", "payee=c/p"]
        .map(|name| (name, part(&[("binary payer", "a"), ("int64 paid", "5")])));
    assert!(of_directory(&files, &usual()).contains("give `source_column = payer`"));
    let wide = |user| {
        part(&[("binary user", user), ("int64 film", "7"), ("int64 x", "1"), ("int64 y", "1")])
    };
    assert_eq!(
        of_directory(&[("2023/p", wide("a")), ("2024/p", wide("b"))], &directed()),
        "a>7 b>7"
    );
    let views = |user| part(&[("int64 user", user), ("int64 film", "70")]);
    let files = [("month=1/p", views("2")), ("month=2/changes.parq", views("1"))];
    assert_eq!(of_directory(&files, &directed()), "1>70 2>70");
}

#[test]
fn a_cell_that_is_not_used_may_be_longer_than_a_line() {
    let document = "x".repeat(17 << 20);
    let bytes = part(&[("binary from", "a"), ("binary to", "b"), ("binary body", &document)]);
    assert_eq!(edges(&bytes), "a>b");
}
