//! Edits of a system's text files that keep every other byte as it was.

/// The file's own line ending.
pub fn ending(text: &[u8]) -> &'static [u8] {
    match text.split(|&byte| byte == b'\n').next() {
        Some([.., b'\r']) => b"\r\n",
        _ => b"\n",
    }
}

/// Adds a line at the end. `section` is the header that it must be under, and whether a file's
/// first lines are under that already.
pub fn append(text: &[u8], line: &str, section: Option<(&str, bool)>) -> Vec<u8> {
    let (mut text, ending) = (text.to_vec(), ending(text));
    if !text.is_empty() && !text.ends_with(b"\n") {
        text.extend(ending);
    }
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let last = lines
        .rev()
        .find(|line| line.starts_with(b"[") || line.starts_with(b"include "));
    let header = section.filter(|&(header, at_first)| {
        !last.map_or(at_first, |last| last.starts_with(header.as_bytes()))
    });
    for line in header.map(|(header, _)| header).into_iter().chain([line]) {
        text.extend([line.as_bytes(), ending].concat());
    }
    text
}

/// Puts `new` in the place of a line, which counts from 0. Without one, the line becomes a comment.
pub fn rewrite(text: &[u8], number: usize, new: Option<&str>) -> Vec<u8> {
    let lines = text.split_inclusive(|&byte| byte == b'\n').enumerate();
    let edit = |(place, line): (usize, &[u8])| match new {
        _ if place != number => line.to_vec(),
        Some(new) => match line.iter().position(|&byte| byte == b'#') {
            Some(comment) => [new.as_bytes(), b" ", &line[comment..]].concat(),
            None => [new.as_bytes(), ending(line)].concat(),
        },
        None => [b"#", line].concat(),
    };
    lines.flat_map(edit).collect()
}

/// The words of the first line, which is all of cmdline.txt that counts, and what follows it.
pub fn words(text: &[u8]) -> (Vec<&[u8]>, &[u8]) {
    let end = text.iter().position(|byte| b"\r\n".contains(byte));
    let (line, rest) = text.split_at(end.unwrap_or(text.len()));
    let words = line
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    (words.collect(), rest)
}

/// Takes `old` out of the first line, and adds `new` to its end.
pub fn swap_word(text: &[u8], old: Option<&str>, new: Option<&str>) -> Vec<u8> {
    let (mut words, rest) = words(text);
    words.retain(|&word| Some(word) != old.map(str::as_bytes));
    // What follows a lone -- is for init, and not for the kernel.
    let end = words
        .iter()
        .position(|&word| word == b"--")
        .unwrap_or(words.len());
    words.splice(end..end, new.map(str::as_bytes));
    [&words.join(&b' '), rest].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_line_applies_to_every_model_and_the_rest_is_untouched() {
        let all = Some(("[all]", true));
        assert_eq!(append(b"a=1", "b=2", all), b"a=1\nb=2\n");
        assert_eq!(
            append(b"# caf\xe9\r\n[pi5]\r\na=1\r\n", "b=2", all),
            b"# caf\xe9\r\n[pi5]\r\na=1\r\n[all]\r\nb=2\r\n"
        );
        assert_eq!(
            append(b"[all]\ninclude x.txt\n", "b=2", all),
            b"[all]\ninclude x.txt\n[all]\nb=2\n"
        );
        assert_eq!(
            append(b"", "A=b", Some(("[Service]", false))),
            b"[Service]\nA=b\n"
        );
        assert_eq!(rewrite(b"a\r\nb\r\nc", 1, Some("x")), b"a\r\nx\r\nc");
        assert_eq!(rewrite(b"a # mine\n", 0, Some("x")), b"x # mine\n");
        assert_eq!(rewrite(b"a\nb", 1, None), b"a\n#b");
    }

    #[test]
    fn the_command_line_stays_one_line() {
        assert_eq!(
            swap_word(b"a b\r\nc\n", Some("a"), Some("x")),
            b"b x\r\nc\n"
        );
        assert_eq!(swap_word(b"a -- init", None, Some("x")), b"a x -- init");
    }
}
