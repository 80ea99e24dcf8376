//! The library's messages name options. A job's name the flags that set them.

use crate::Error;

/// Turns `` `source_column` `` into `--source-column`, and `` `header = false` `` into
/// `--header no`. What stands in double quotes is the user's, and stays.
pub(crate) fn with_flags(message: &str) -> String {
    let mut worded = String::new();
    let mut rest = message;
    while let Some(start) = rest.find(['"', '`']) {
        worded.push_str(&rest[..start]);
        let (mark, after) = rest[start..].split_at(1);
        let option = after.split_once('`').filter(|_| mark == "`");
        if let Some((flag, after)) = option.and_then(|(text, after)| Some((flag(text)?, after))) {
            worded.push_str(&flag);
            rest = after;
        } else {
            let length = if mark == "\"" { quoted_length(after) } else { 0 };
            worded.extend([mark, &after[..length]]);
            rest = &after[length..];
        }
    }
    worded + rest
}

pub(crate) fn error_with_flags(error: Error) -> Error {
    error.reworded(|message| with_flags(&message))
}

fn flag(option: &str) -> Option<String> {
    let (name, value) = option.split_once(" = ").unwrap_or((option, ""));
    if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') {
        return None;
    }
    let flag = name.replace('_', "-");
    Some(match (name, value) {
        ("direction", direction) => format!("--{direction}"),
        (_, "") => format!("--{flag}"),
        (_, "true") => format!("--{flag} yes"),
        (_, "false") => format!("--{flag} no"),
        (_, value) => format!("--{flag} {}", shell_word(value)),
    })
}

/// The text as one word of a shell's command line.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-./=,:".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// The first few names, and the number of the others.
pub(crate) fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    const NAMED: usize = 4;
    first_of(names, NAMED)
}

pub(crate) fn first_of(names: impl ExactSizeIterator<Item = String>, count: usize) -> String {
    let more = names.len().saturating_sub(count);
    let named = Vec::from_iter(names.take(count)).join(", ");
    if more > 0 { format!("{named} and {more} more") } else { named }
}

/// The length of a string's text with its closing quote; 0 if it has none.
fn quoted_length(text: &str) -> usize {
    let mut is_escaped = false;
    let closes = |letter: char| {
        let closes = letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        closes
    };
    text.find(closes).map_or(0, |end| end + 1)
}

#[test]
fn options_become_flags_and_names_stay() {
    assert_eq!(
        with_flags(r#""a \" `header`": give `size_line = false`, `weight = in km` or `X`"#),
        r#""a \" `header`": give --size-line no, --weight 'in km' or `X`"#
    );
}
