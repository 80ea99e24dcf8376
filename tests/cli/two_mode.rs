//! Memberships in a file, and weights with gaps.

use crate::common::{Sandbox, assert_same};

#[test]
fn a_two_mode_file_is_folded_though_both_columns_count_from_1() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "named.csv",
        "film,actor,year\n1,1,1990\n1,2,1990\n2,1,1991\n2,2,1991\n2,2,1991\n\
         3,2,1995\n3,3,1995\n4,4,1999\n",
    );
    sandbox.write("bare.txt", "1 1\n2 1\n1 2\n2 2\n2 3\n3 3\n4 4\n");
    sandbox.write("folded.csv", "from,to,w\n1,2,2\n2,3,1\n4,4,1\n");
    let expected = sandbox.rows("rank folded.csv --weight w --weight-as strength");
    for source in ["named.csv --via film", "bare.txt --via 2", "bare.txt --via target"] {
        assert_same(&sandbox.rows(&format!("rank {source} --weight shared")), &expected);
    }
    sandbox.write(
        "hub.txt",
        &(0..5000)
            .map(|member| format!("{member} all\n{member} x{}\n", member / 2))
            .collect::<String>(),
    );
    sandbox.refuses(1, "cluster hub.txt --via 2", "\"all\", with 5000 members; --max-hub 1000");
    assert_eq!(sandbox.json("inspect hub.txt --via 2 --max-hub 1000")["edges"], 2500);
}

#[test]
fn a_missing_weight_is_counted_filled_or_skipped() {
    let sandbox = Sandbox::new();
    sandbox.write("gaps.csv", "from,to,km\na,b,1\nb,c,\nc,d,NA\nd,a,2\n");
    sandbox.refuses(1, "rank gaps.csv --weight km", "line 3: 2 of 4 edges have no weight");
    assert_eq!(sandbox.rows("rank gaps.csv --weight km --missing-weight skip")["c"], [0.0, 0.0]);
    assert_eq!(
        sandbox.rows("rank gaps.csv --weight km --missing-weight 4")["c"],
        [0.0, 3.0 / 13.0]
    );
    sandbox.refuses(2, "rank gaps.csv --weight km --missing-weight 0", "positive");
}
