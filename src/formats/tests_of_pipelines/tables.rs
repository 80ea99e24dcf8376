use super::*;

const ORDERS: &str = "deal,user,item\nT1,a,x\nT2,a,y\nT3,b,x\nT4,b,z\nT5,c,y\nT6,c,z\n";

#[test]
fn times_and_row_ids_are_asked_about_and_the_advice_names_the_ends() {
    for (text, expected) in [
        ("made|P1Id|P2Id\n2020-01-01T10:00:00Z|7|8\n2020-01-02T10:00:00Z|8|9\n", "7-8 8-9"),
        ("1/2/2020 10:00,a,b\n1/3/2020 10:00,b,c\n", "a-b b-c"),
        ("1600000000 7 8\n1600000020 8 9\n", "7-8 8-9"),
        ("20 1 2\n20 2 3\n40 3 4\n60 4 5\n80 5 1\n", "1-2 1-5 2-3 3-4 4-5"),
        ("year,buyer,seller,amount\n2020,a,x,5\n2021,b,y,6\n", "a-x b-y"),
        ("ticket,buyer,seller\nT9,a,b\nT4,b,c\nT7,c,a\n", "a-b a-c b-c"),
        ("edge_id,buyer,seller\n5,7,8\n9,8,9\n", "7-8 8-9"),
        ("deal,buyer,seller\n11,a,x\n12,b,x\n13,b,y\n", "a-x b-x b-y"),
        (",when,buyer,seller\n0,2020-01-01,a,b\n1,2020-01-02,b,c\n", "a-b b-c"),
        ("buyer,when,seller\n7,2020-01-01,8\n8,2020-01-02,9\n", "7-8 8-9"),
        ("src.id,src.name,dst.id,dst.name\n1,a,2,b\n2,b,3,c\n", "1-2 2-3"),
        ("buyer,seller,start,end\na,b,10:00,10:05\nb,c,11:00,11:30\n", "a-b b-c"),
        ("day,clock,p,q\n2020-01-01,10:00,a,b\n2020-01-01,11:00,b,c\n", "a-b b-c"),
        ("2020-01-01 10:00:00 7 8\n2020-01-01 11:00:00 8 9\n", "7-8 8-9"),
        ("when,user,item\n1700000000,7,70\n1700000030,8,70\n", "7-70 70-8"),
        ("20240101,7,70\n20240102,8,70\n", "7-70 70-8"),
        ("id,parent_id,years\n2,1,1\n3,1,2\n4,2,1\n", "1-2 1-3 2-4"),
        ("deal,from_cost_center,to_cost_center\nT1,7,8\nT2,8,9\nT3,9,7\n", "7-8 7-9 8-9"),
        (ORDERS, "a-x a-y b-x b-z c-y c-z"),
        ("order,p,q\n21,1,7\n24,1,8\n25,2,7\n30,2,9\n31,3,8\n40,3,9\n", "1-7 1-8 2-7 2-9 3-8 3-9"),
        ("#Key\tKind\tGeneA\tGeneB\tScore\n5\tx\ta\tb\t0.5\n6\tx\tc\td\t0.7\n", "a-b c-d"),
    ] {
        let refusal = refusal(text, &usual());
        assert_eq!(shown(text, &following(&refusal)), expected, "{refusal}");
    }
}

#[test]
fn first_columns_that_are_ends_stay_so() {
    for (text, expected) in [
        ("day,next,gap\n2020-01-01,2020-01-02,1\n", "2020-01-01-2020-01-02"),
        ("day,person,hours\n2020-01-01,a,3\n2020-01-01,b,4\n", "2020-01-01-a 2020-01-01-b"),
        ("staff,boss,years\n2,1,1\n3,1,2\n4,2,1\n", "1-2 1-3 2-4"),
        ("s,t,km\n1,2,3\n2,3,7\n3,1,9\n", "1-2 1-3 2-3"),
        ("buyer,seller,2020-01-01\na,b,3\nb,c,4\n", "a-b b-c"),
        ("% asym positive\n1 2 3\n2 3 1\n3 4 2\n4 2 3\n5 1 4\n", "1>2 2>3 3>4 4>2 5>1"),
        ("from,to,source\na,b,web\n", "a-b"),
    ] {
        assert_eq!(shown(text, &usual()), expected, "{text}");
    }
}

#[test]
fn members_are_no_row_ids_and_missing_hubs_are_noticed() {
    let via = |options: ReadOptions| ReadOptions { via: Some("club".into()), ..options };
    for text in [
        "id,member,club\n1,a,x\n2,b,x\n3,b,y\n4,c,y\n",
        "club,since,member\nx,2020-01-01,a\nx,2020-01-01,b\ny,2021-01-01,b\ny,2022-01-01,c\n",
        "id,year,member,club\n1,1990,a,x\n2,1990,b,x\n3,1991,b,y\n4,1992,c,y\n",
    ] {
        let refusal = refusal(text, &via(usual()));
        assert_eq!(shown(text, &via(following(&refusal))), "a-b b-c", "{refusal}");
    }
    assert_eq!(shown(",member,club\n0,a,x\n1,b,x\n", &via(usual())), "a-b");
    assert_eq!(shown("id,name,club\n1,a,x\n2,b,x\n3,c,y\n", &via(usual())), "1-2");
    let gaps = "member,club\na,x\nb,x\nc,NA\nd,NA\n";
    assert!(notices(gaps, &via(usual())).contains("2 edges end at [\"NA\"]"));
    let two_mode = ReadOptions { two_mode: true, ..columns("member", "club") };
    assert!(notices(gaps, &two_mode).contains("2 edges end at [\"NA\"]"));
    assert_eq!(shown(gaps, &via(with(|own| own.skip_missing_ends = true))), "a-b");
}

#[test]
fn a_header_may_start_with_a_hash() {
    for (text, options) in [
        ("#key,x,y\nk,a,b\nl,b,c\n", columns("x", "y")),
        ("# Made today\n# key x y\nk a b\nl b c\n", columns("x", "y")),
        ("#x\ty\na\tb\nb\tc\n", columns("#x", "y")),
        ("#x\ty\na\tb\nb\tc\n", with(|own| own.header = Some(true))),
        ("#x y score\na b 1\nb c 2\n", usual()),
        ("#\tx\ty\n1\ta\tb\n2\tb\tc\n", usual()),
        ("Our genes\n#x\ty\tscore\na\tb\t1\nb\tc\t2\n", usual()),
        ("Our genes\n#key\tx\ty\nk\ta\tb\nl\tb\tc\n", columns("x", "y")),
        ("#gene1\tgene2\na\tb\nb\tc\n", usual()),
        ("#ID\tA\tB\n5\ta\tb\n9\tb\tc\n", columns("A", "B")),
        ("#my graph\nx y\na b\nb c\n", with(|own| own.header = Some(true))),
    ] {
        assert_eq!(shown(text, &options), "a-b b-c", "{text}");
    }
}

#[test]
fn a_quote_between_tabs_is_text_unless_it_encloses_a_cell() {
    for rows in [
        "a\tb\t\"Express\" line\nb\tc\tslow\n",
        "a\tb\t\"Yes\" \"No\"\nb\tc\tslow\n",
        "a\tb\t\"sums\nx\t1\t2\ny\"\nb\tc\tslow\n",
        "a\tb\t\"never closed\nb\tc\tslow\n",
        "a\tb\t\"opened\nb\tc\t12\"\n",
        "a\tb\t\"two\nlines\twith a tab\"\n\"b\"\tc\t\n",
    ] {
        assert_eq!(shown(&format!("from\tto\tnote\n{rows}"), &usual()), "a-b b-c", "{rows}");
    }
    let ragged = "from\tto\tnote\tkind\na\tb\t\"cut\tx\nb\tc\tok\tx\nc\td\t12\"\n";
    assert_eq!(shown(ragged, &usual()), "a-b b-c c-d");
    let by_commas = refusal("from,to\nOld Mill,\"New\" Pier\nOld Mill,Salt Yard\n", &usual());
    assert!(by_commas.contains("line 2: text follows a closing quote"), "{by_commas}");
}

#[test]
fn skipping_missing_ends_never_leaves_a_graph_of_nothing() {
    let skipping = with(|own| own.skip_missing_ends = true);
    assert!(refusal("a:b\nb:c\n", &skipping).contains("`delimiter`"));
    assert!(refusal("from,to,x\na,,b\nb,,c\n", &skipping).contains("none of its 2 rows"));
}

#[test]
fn a_first_column_without_repeats_is_asked_about_or_noticed() {
    let via = |options: ReadOptions| ReadOptions { via: Some("item".into()), ..options };
    let refusal = refusal(ORDERS, &via(usual()));
    assert_eq!(shown(ORDERS, &via(following(&refusal))), "a-b a-c b-c");
    let tree = "staff,boss,age\n2,1,30\n3,1,41\n4,2,30\n5,2,52\n6,3,28\n7,3,33\n";
    assert_eq!(shown(tree, &usual()), "1-2 1-3 2-4 2-5 3-6 3-7");
    assert!(notices(tree, &usual()).contains("`source_column = boss` `target_column = age`"));
    let by_target = "9,1,5\n4,1,5\n7,1,3\n2,1,3\n8,1,2\n3,1,1\n";
    assert!(!notices(by_target, &usual()).contains("row ids"));
    assert!(!notices(tree, &columns("staff", "boss")).contains("row ids"));
}

#[test]
fn zeros_are_not_looked_for_among_years() {
    let skipping = with(|own| own.skip_zeros = Some(true));
    assert_eq!(shown("from,to,year,flow\na,b,2020,1\nb,a,2020,2\nb,c,2020,0\n", &skipping), "a-b");
}

/// 2,000 rows among 1,009 nodes, of which the top of the table shows few twice.
fn large(header: &str, row: impl Fn(usize, [usize; 2]) -> String) -> String {
    let ends = |at: usize| {
        let source = at * 389 % 1009;
        [source, (source + 1 + at * at % 1008) % 1009].map(|node| 5000 + node)
    };
    format!("{header}\n") + &String::from_iter((0..2000).map(|at| row(at, ends(at)) + "\n"))
}

#[test]
fn a_column_before_the_ends_of_a_large_graph_is_asked_about() {
    type Cell = fn(usize) -> String;
    let firsts: [(&str, Cell); 7] = [
        ("step", |at| (at / 20).to_string()),
        ("deal", |at| (70_000 + at * 7 % 2003).to_string()),
        ("sent", |at| (1_700_000_000 + 60 * (at / 3)).to_string()),
        ("booked", |at| format!("{:02}-Apr-24", 1 + at / 100)),
        ("week", |at| format!("2024-W{:02}", 1 + at / 100)),
        ("region", |at| ["north", "south"][at / 1000].into()),
        ("", |at| (20 * (at / 3)).to_string()),
    ];
    let expected = shown(&large("", |_, [p, q]| format!("{p},{q}")), &usual());
    for (name, first) in firsts {
        let header = if name.is_empty() { String::new() } else { format!("{name},payer,payee") };
        let text = large(&header, |at, [p, q]| format!("{},{p},{q}", first(at)));
        let refusal = refusal(&text, &usual());
        assert!(shown(&text, &following(&refusal)) == expected, "{refusal}");
    }
}

#[test]
fn the_ends_of_a_large_graph_stay_so_before_figures_of_their_range() {
    let sorted =
        |at: usize, [figure, target]: [usize; 2]| format!("{},{target},{figure}", 5000 + at / 2);
    let grown = |at: usize, _| format!("{},{},{}", at + 9, at / 3, at * 7 % 661 + 3);
    let unsorted = |at: usize, [p, q]: [usize; 2]| format!("{p},{q},{}", at % 40);
    let phones = |at: usize, [_, q]: [usize; 2]| {
        format!("{},{},{q}", 2_125_550_000 + at / 9, 2_125_550_000 + q)
    };
    let marks = |at: usize, _| format!("s{},{},{}", at / 9, at % 90 * 2, at * 7 % 90 * 2 + 1);
    for text in [
        large("p,q,r", phones),
        large("student,course,mark", marks),
        large("", sorted),
        large("", grown),
        large("day_user,other,calls", unsorted),
    ] {
        assert!(shown(&text, &usual()) == shown(&text, &columns("1", "2")), "{}", &text[..60]);
    }
}

#[test]
fn a_few_numbers_within_the_range_of_two_columns_are_only_noticed() {
    let text = large("", |at, [p, q]| format!("{},{p},{q}", 5000 + at / 20));
    assert!(notices(&text, &usual()).contains("give `source_column = 2` `target_column = 3`"));
}

#[test]
fn keys_before_the_members_of_a_large_table_are_asked_about() {
    let via = ReadOptions { via: Some("club".into()), ..usual() };
    let firsts: [fn(usize) -> usize; 2] = [|at| at * 7 % 2003, |at| 1_700_000_000 + 60 * (at / 3)];
    for first in firsts {
        let row = |at, [member, club]: [usize; 2]| format!("{},{},c{club}", first(at), member / 3);
        let refusal = refusal(large("ticket,member,club", row), &via);
        assert!(refusal.contains("give `source_column = member`"), "{refusal}");
    }
}

#[test]
fn dates_before_a_word_and_a_number_are_asked_about_or_noticed() {
    let rows = "2020-01-01,a,3\n2020-01-01,b,4\n";
    let orders = format!("date,customer,product_id\n{rows}");
    assert_eq!(shown(&orders, &following(&refusal(&orders, &usual()))), "3-a 4-b");
    assert!(notices(&format!("day,person,hours\n{rows}"), &usual()).contains("to hold times"));
}

#[test]
fn advice_prefers_ids_to_counts() {
    for text in [
        "id,friend,calls\na,b,1\na,c,2\nb,c,1\n",
        "p,q,n_calls,n_texts,note\na,b,1,2,x\na,c,2,1,x\nb,c,1,2,x\n",
    ] {
        let refusal = refusal(text, &usual());
        assert_eq!(shown(text, &following(&refusal)), "a-b a-c b-c", "{refusal}");
    }
    let pivot = "payer,payee,2022,2023,2024\na,b,1,,2\nb,c,,3,1\n";
    assert!(refusal(pivot, &usual()).contains("add `header = true`"));
    let dates = "source,target,p,q\n2020-01-01,2020-01-02,1,2\n2020-01-01,2020-01-03,2,1\n";
    assert_eq!(shown(dates, &usual()), "2020-01-01-2020-01-02 2020-01-01-2020-01-03");
}

#[test]
fn the_zero_over_pandas_group_sizes_is_a_heading() {
    let groups = "Ann,Bo,2\nAnn,Cy,1\nBo,Cy,1\n";
    assert_eq!(shown(&format!("payer,payee,0\n{groups}"), &usual()), "Ann-Bo Ann-Cy Bo-Cy");
    assert!(refusal(format!("Abe,Dee,0\n{groups}"), &usual()).contains("may be a header"));
    assert_eq!(shown(&format!("Cy,Dee,0\n{groups}"), &usual()), "Ann-Bo Ann-Cy Bo-Cy Cy-Dee");
}

#[test]
fn a_small_table_that_is_symmetric_by_chance_is_asked_about() {
    assert!(refusal("p,q,r\n1,2,3\n2,3,1\n3,1,2\n", &usual()).contains("matrix or an edge list"));
    assert_eq!(shown("p,q,r\n1,2,0\n2,1,3\n0,3,1\n", &usual()), "p-q q-r");
}
