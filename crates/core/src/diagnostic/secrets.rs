//! Which part of a line may be a secret. The line is quoted because it is wrong, so this goes by
//! how it looks, not by any grammar, and would sooner hide too much.

/// A key whose name holds one of these is a secret, in whichever section.
const SECRET_WORDS: [&str; 3] = ["token", "secret", "password"];
/// In these sections of a board file, whatever is not understood may be the token.
const GUARDED_SECTIONS: [&str; 2] = ["http", "link"];
/// Their keys whose values are long, and no secret.
const PLAIN_KEYS: [&str; 2] = ["listen", "hosts"];
/// No key of theirs is longer, and no token that pdled makes is so short.
const MAX_KEY_BYTES: usize = 16;
/// No secret is shorter.
pub const MIN_SECRET_CHARS: usize = 8;
/// Those of a token that pdled makes: lower-case letters and digits, without those that are easily
/// taken for each other.
pub const TOKEN_ALPHABET: &[u8; 32] = b"23456789abcdefghijkmnpqrstuvwxyz";
/// 120 bits, which can still be typed on a phone.
pub const TOKEN_CHARS: usize = 24;

/// Whether `text` speaks of a token, a password or another secret, or has one that pdled made.
pub fn names_a_secret(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    SECRET_WORDS.iter().any(|word| text.contains(word)) || made_token(&text).is_some()
}

/// Where the first word starts that has the shape of one of pdled's tokens.
fn made_token(text: &str) -> Option<usize> {
    let mut words = text.split(|character: char| !character.is_ascii_alphanumeric());
    let is_made = |word: &&str| {
        word.len() == TOKEN_CHARS && word.bytes().all(|byte| TOKEN_ALPHABET.contains(&byte))
    };
    text.find(words.find(is_made)?)
}

/// From where on `line` must be hidden, given the lines `before` it.
pub fn start(before: &str, line: &str) -> Option<usize> {
    let is_guarded = in_guarded_section(before, line);
    let comment = line.find('#');
    let comment = comment.filter(|&at| is_guarded || names_a_secret(&line[at..]));
    let whole = (awaits_a_secret(before) || is_one_long_word(line)).then_some(0);
    let value = is_guarded.then(|| guarded_value(line)).flatten();
    let starts = [
        after_secret_key(line),
        comment,
        whole,
        value,
        made_token(line),
    ];
    let start = starts.into_iter().flatten().min()?;
    let hidden = line[start..].trim_start_matches([' ', '\t', '=', ':', '#']);
    (hidden.len() >= MIN_SECRET_CHARS).then_some(line.len() - hidden.len())
}

/// `message`, without those of its quotations that come from `hidden`.
pub fn unquoted(message: &str, hidden: &str) -> String {
    let words = hidden.split([' ', '\t', '"', '\'', '\\']);
    let words: Vec<_> = words
        .filter(|word| word.len() >= MIN_SECRET_CHARS)
        .collect();
    let is_hidden = |quotation: &str| {
        quotation.len() >= MIN_SECRET_CHARS
            && (hidden.contains(quotation) || words.iter().any(|word| quotation.contains(word)))
    };
    let parts = message.split('"').enumerate();
    let parts = parts.map(|(place, part)| match place > 0 && is_hidden(part) {
        true => "********",
        false => part,
    });
    let mut message = Vec::from_iter(parts).join("\"");
    while let Some(start) = made_token(&message) {
        message.replace_range(start..start + TOKEN_CHARS, "********");
    }
    message
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The end of the first key that names a secret, or is a slip of the finger from `token`.
fn after_secret_key(line: &str) -> Option<usize> {
    let (mut start, mut is_first) = (0, true);
    for piece in line.split_inclusive(|character| !is_in_word(character)) {
        let word = piece.trim_end_matches(|character| !is_in_word(character));
        let (at, rest) = (start, &line[start + word.len()..]);
        start += piece.len();
        if word.is_empty() {
            continue;
        }
        let rest = rest.trim_start_matches([' ', '\t', '"', '\'']);
        if !std::mem::take(&mut is_first) && !rest.starts_with(['=', ':']) {
            continue;
        }
        let word = word.to_ascii_lowercase();
        let letters = "token".chars().filter(|&letter| word.contains(letter));
        if word.len() <= 6 && word.contains('k') && letters.count() >= 4 {
            return Some(at + word.len());
        }
        // The value may have run into its key.
        let ends = SECRET_WORDS.map(|name| Some(word.find(name)? + name.len()));
        if let Some(end) = ends.into_iter().flatten().min() {
            return Some(at + end);
        }
    }
    None
}

/// Whether the last line was a secret's key, with its value still to come.
fn awaits_a_secret(before: &str) -> bool {
    let last = before.trim_end().rsplit('\n').next().unwrap_or_default();
    after_secret_key(last).is_some_and(|end| !last[end..].contains(is_in_word))
}

/// As `pdled token` prints one.
fn is_one_long_word(line: &str) -> bool {
    let word = line.trim_matches([' ', '\t', '"', '\'', '=']);
    word.len() > MAX_KEY_BYTES && word.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

fn in_guarded_section(before: &str, line: &str) -> bool {
    let is_guarded = |text: &str| {
        let name = text.trim_start_matches([' ', '\t', '[', '"', '\'']);
        let name = name.split(|character| !is_in_word(character)).next();
        (GUARDED_SECTIONS.iter()).any(|section| name.unwrap_or("").eq_ignore_ascii_case(section))
    };
    if is_guarded(line) {
        return true;
    }
    // An inline table may run over several lines.
    let mut is_open = true;
    for earlier in before.lines().rev().map(str::trim_start) {
        if earlier.starts_with('[') {
            return !line.trim_start().starts_with('[') && is_guarded(earlier);
        }
        is_open &= !earlier.contains('}');
        if is_open && is_guarded(earlier) {
            return true;
        }
    }
    false
}

/// Where a line of a guarded section stops being plainly a heading or a key.
fn guarded_value(line: &str) -> Option<usize> {
    let Some(end) = line.find(['=', ']']) else {
        return Some(0);
    };
    let key = line[..end].trim().trim_start_matches('[');
    let is_key = key.len() <= MAX_KEY_BYTES && key.chars().all(is_in_word);
    let has_one_value = !line[end + 1..].contains('=');
    match is_key {
        true if PLAIN_KEYS.contains(&key) && has_one_value => None,
        true => {
            // A short value is no secret, whatever comment follows it.
            let value = line[end + 1..].split('#').next().unwrap_or_default().trim();
            let is_short = value.len() < MIN_SECRET_CHARS && !value.contains(['"', '\'']);
            (!is_short).then_some(end + 1)
        }
        false => Some(0),
    }
}
