//! Comment lines, which the readers of JSON records and of hex both skip.

/// Whether `text`, one line with no spaces around it, is all comment: it starts with `#`, `//` or
/// `;`, is enclosed in `/* */`, or is a Markdown fence.
pub fn is_comment(text: &str) -> bool {
    let closed = text.starts_with("/*") && text.ends_with("*/");
    closed || text.starts_with('#') || text.starts_with("//") || is_whole_line_comment(text)
}

/// Whether `text` is a kind of comment that cannot follow data on its line.
pub fn is_whole_line_comment(text: &str) -> bool {
    let is_fence = text.strip_prefix("```").is_some_and(|language| !language.contains('`'));
    is_fence || text.starts_with(';')
}
