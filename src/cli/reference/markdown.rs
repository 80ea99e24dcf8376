//! Tables and words in Markdown.

/// With the empty line that follows it; nothing without rows.
pub(super) fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let line = |cells: [String; N]| {
        let cells = cells.map(|cell| cell.replace('|', "\\|").replace('\n', " "));
        format!("| {} |\n", cells.join(" | "))
    };
    let body = String::from_iter(rows.into_iter().map(line));
    if body.is_empty() {
        return body;
    }
    format!("{}|{}\n{body}\n", line(header.map(String::from)), "---|".repeat(N))
}

pub(super) fn code(word: impl std::fmt::Display) -> String {
    format!("`{word}`")
}

pub(super) fn codes(words: impl IntoIterator<Item: std::fmt::Display>) -> String {
    Vec::from_iter(words.into_iter().map(code)).join(", ")
}

/// A line of help as a sentence, with its flags as code.
pub(super) fn sentence(help: &str) -> String {
    let mut is_in_code = false;
    let words = help.split_whitespace().map(|word| {
        let bare = word.trim_end_matches([',', ';', ':', '.', ']', ')', '\'']);
        let flag = bare.strip_suffix("'s").unwrap_or(bare);
        let is_flag = flag.starts_with("--") && !is_in_code;
        is_in_code ^= word.matches('`').count() % 2 == 1;
        if is_flag { word.replacen(flag, &code(flag), 1) } else { word.to_owned() }
    });
    let text = Vec::from_iter(words).join(" ");
    let text = match text.split_once(" [default: ").or(text.split_once(" (default: ")) {
        Some((meaning, usual)) => {
            format!("{meaning}. Default: {}", usual.strip_suffix([']', ')']).unwrap_or(usual))
        }
        None => text,
    };
    format!("{}.", text.trim_end_matches('.'))
}
