use rust_xlsxwriter::{Format as Style, Workbook};

use super::*;
use crate::formats::tests::gzip;
use crate::formats::tests_of_other_tools::containers::zipped;

const EDGES: &[u8] = b"1 2\n2 3\n3 1\n";
const TRIANGLE: &str = "1-2 1-3 2-3";
const NODES: &[u8] = b"id,year\n1,2001\n2,2002\n";
const PROSE: &[u8] = b"Please cite\nthe paper of ours\nif you use this data.\n";

fn edges(bytes: &[u8], options: &ReadOptions) -> String {
    outline(&open("input", bytes, options).unwrap().graph)
}

fn sheet(name: &str) -> ReadOptions {
    with(|own| own.sheet = Some(name.into()))
}

#[test]
fn notes_are_passed_over_and_data_with_a_notes_name_is_not() {
    let notes = ["CITATION.txt", "LICENSE", "RELEASE_v1.txt", "a.bib", "_SUCCESS"];
    let mut files = Vec::from_iter(notes.map(|name| (name, PROSE)));
    files.push(("CITATION", b"@book{x,\n title = {T},\n pages = {1},\n year = {2020}}\n"));
    files.push(("AUTHORS", b"The authors of this\nAnn Lee\nBo Ek\nCy Om\nDee Po\n"));
    files.push(("citations.txt", EDGES));
    assert_eq!(edges(&zipped(&files), &usual()), TRIANGLE);
    for name in ["citations.csv", "citation.txt", "license_links.tsv"] {
        let archive = zipped(&[("papers.csv", NODES), (name, EDGES)]);
        let refusal = refusal(&archive, &usual());
        assert_eq!(edges(&archive, &following(&refusal)), TRIANGLE, "{refusal}");
    }
}

#[test]
fn published_layouts_need_no_option() {
    let konect = zipped(&[
        ("g/README.g", PROSE),
        ("g/meta.g", b"name: G\n"),
        ("g/out.g", b"% asym unweighted\n% 2 3 3\n1 2\n2 3\n"),
        ("g/ent.g.tree.name", b"a\nb\nc\n"),
    ]);
    assert_eq!(edges(&konect, &usual()), "1>2 2>3");
    assert_eq!(edges(&konect, &sheet("2")), "1>2 2>3");
    let benchmark = |counts: &[u8]| {
        zipped(&[
            ("g/RELEASE_v1.txt", PROSE),
            ("g/raw/num-edge-list.csv.gz", &gzip(counts)),
            ("g/raw/edge.csv.gz", &gzip(EDGES)),
            ("g/split/time/train.csv.gz", &gzip(b"1\n")),
        ])
    };
    assert_eq!(edges(&benchmark(b"3\n"), &usual()), TRIANGLE);
    assert!(refusal(benchmark(b"1\n2\n"), &usual()).contains("joins many graphs"));
}

#[test]
fn no_advice_picks_one_of_equal_files() {
    let parts = zipped(&[("t/part-00000.csv", EDGES), ("t/part-00001.csv", EDGES)]);
    assert!(refusal(parts, &usual()).contains("parts of one table"));
    let relations = zipped(&[("raw/a/edge.csv", EDGES), ("raw/b/edge.csv", EDGES)]);
    for options in [usual(), sheet("edge.csv")] {
        let refusal = refusal(&relations, &options);
        assert!(refusal.ends_with("`sheet = raw/a/edge.csv` or `sheet = raw/b/edge.csv`"));
    }
}

#[test]
fn a_workbooks_dates_are_names_and_its_times_still_weigh() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["day", "next", "weight"]).unwrap();
    let [date, clock] = ["yyyy-mm-dd", "h:mm"].map(|own| Style::new().set_num_format(own));
    for (row, days) in (1..).zip([[45_000.0, 45_001.75], [45_000.999_999_999_9, 0.5]]) {
        sheet.write_row_with_format(row, 0, days, &date).unwrap();
        sheet.write_with_format(row, 2, 0.25, &clock).unwrap();
    }
    assert_eq!(
        edges(&workbook.save_to_buffer().unwrap(), &weighted()),
        "12:00:00-2023-03-16:0.25 2023-03-15-2023-03-16T18:00:00:0.25"
    );
}

#[test]
fn headings_may_take_several_rows() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.merge_range(0, 2, 0, 3, "calls", &Style::new()).unwrap();
    sheet.write_row(1, 2, ["min", "max"]).unwrap();
    sheet.write_row(2, 0, ["p", "q"]).unwrap();
    sheet.write_row_matrix(3, 0, [["a", "b", "1", "2"], ["b", "c", "1", "3"]]).unwrap();
    assert_eq!(edges(&workbook.save_to_buffer().unwrap(), &usual()), "a-b b-c");
}

#[test]
fn a_merged_cell_belongs_to_each_of_its_rows() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write_column(0, 0, ["id", "a", "b"]).unwrap();
    let sheet = workbook.add_worksheet();
    let plain = Style::new();
    sheet.merge_range(0, 0, 1, 2, "Our calls", &plain).unwrap();
    sheet.write_row(2, 0, ["from", "to"]).unwrap();
    sheet.merge_range(3, 0, 5, 0, "a", &plain).unwrap();
    sheet.merge_range(5, 1, 6, 1, "d", &plain).unwrap();
    sheet.write_column(3, 1, ["b", "c"]).unwrap();
    sheet.write(6, 0, "b").unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(edges(&bytes, &following(&refusal(&bytes, &usual()))), "a-b a-c a-d b-d");
}

#[test]
fn short_ragged_and_compressed_tables_are_no_notes() {
    for (name, content) in [
        ("citations.txt", &b"a b\nb c\n"[..]),
        ("citations.txt", b"1 2 3\n2 3\n3 4 5 6\n"),
        ("citations.txt", b"a\tb\nb\tc\tlate\nc\td\n"),
        ("citations.txt", b"a,b,1\nb,c,\nc,d,2\n"),
        ("citations.txt", b"a,b,\"see also, here\"\nb,c,as in\nc,d,cf\n"),
        ("citations.txt", b"a b {}\nb c {'weight': 2}\nc d {}\n"),
        ("citations.txt", b"Our little network\na,b\nb,c\nc,d\nd,e\n"),
        ("citations.txt.zst", &zstd::encode_all(EDGES, 0).unwrap()),
        ("release_consumers.txt", EDGES),
    ] {
        let refusal = refusal(zipped(&[("papers.csv", NODES), (name, content)]), &usual());
        assert!(refusal.contains(&format!("`sheet = {name}`")), "{refusal}");
    }
}

#[test]
fn a_heading_that_is_merged_over_two_rows_is_no_edge() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.merge_range(0, 0, 1, 0, "payer", &Style::new()).unwrap();
    sheet.merge_range(0, 1, 1, 1, "payee", &Style::new()).unwrap();
    sheet.merge_range(0, 2, 0, 3, "amount", &Style::new()).unwrap();
    sheet.write_row(1, 2, ["net", "gross"]).unwrap();
    sheet.write_row_matrix(2, 0, [["a", "b", "1", "2"], ["b", "c", "1", "3"]]).unwrap();
    assert_eq!(edges(&workbook.save_to_buffer().unwrap(), &usual()), "a-b b-c");
}
