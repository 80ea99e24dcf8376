//! Cuts Cypher into names and symbols.

#[derive(PartialEq)]
pub(in crate::neo4j) enum Token {
    Name(String),
    Symbol(char),
}

pub(in crate::neo4j) fn tokens(text: &str) -> Vec<Token> {
    placed_tokens(text).0
}

/// With the place at which each starts. Strings become one quote mark, and comments nothing.
pub(super) fn placed_tokens(mut text: &str) -> (Vec<Token>, Vec<usize>) {
    let (mut tokens, mut starts, whole) = (Vec::new(), Vec::new(), text.len());
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let after = |text: &str, end: &str| text.find(end).map_or(text.len(), |at| at + end.len());
    while let Some(first) = text.chars().next() {
        let rest = &text[first.len_utf8()..];
        let length = match first {
            '/' if rest.starts_with('/') => after(rest, "\n"),
            '/' if rest.starts_with('*') => after(rest, "*/"),
            '\'' | '"' => {
                tokens.push(Token::Symbol(first));
                let mut is_escaped = false;
                let closes = |letter: char| {
                    let closes = letter == first && !is_escaped;
                    is_escaped = letter == '\\' && !is_escaped;
                    closes
                };
                rest.find(closes).map_or(rest.len(), |at| at + 1)
            }
            '`' => {
                let mut length = after(rest, "`");
                while rest[length..].starts_with('`') {
                    length += 1 + after(&rest[length + 1..], "`");
                }
                let name = rest[..length].strip_suffix('`').unwrap_or_default();
                tokens.push(Token::Name(name.replace("``", "`")));
                length
            }
            _ if is_letter(first) => {
                let length = rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len());
                tokens.push(Token::Name(text[..first.len_utf8() + length].to_owned()));
                length
            }
            _ => {
                tokens.extend((!first.is_whitespace()).then_some(Token::Symbol(first)));
                0
            }
        };
        starts.resize(tokens.len(), whole - text.len());
        text = &rest[length..];
    }
    (tokens, starts)
}

/// Each `$name`, as often as it stands there.
pub(crate) fn parameter_names(text: &str) -> Vec<String> {
    let named = |pair: &[Token]| match pair {
        [Token::Symbol('$'), Token::Name(name)] => Some(name.clone()),
        _ => None,
    };
    tokens(text).windows(2).filter_map(named).collect()
}
