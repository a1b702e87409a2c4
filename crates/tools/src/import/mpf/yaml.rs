//! A YAML tree whose values know their file and line.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use pdled_core::{Diagnostic, Excerpt, names_a_secret, quoted};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Span};

const MAX_DEPTH: usize = 64;
/// With every alias counted as a copy, since a few nested ones can stand for billions.
const MAX_VALUES: usize = 1_000_000;

struct File {
    name: String,
    lines: Vec<String>,
}

/// Where something was written.
#[derive(Clone)]
pub struct Mark {
    file: Arc<File>,
    span: Span,
}

impl Mark {
    pub fn excerpt(&self) -> Excerpt {
        let (Span { start, end, .. }, lines) = (self.span, &self.file.lines);
        let line = start.line().clamp(1, lines.len().max(1));
        let text = lines.get(line - 1).map_or("", String::as_str);
        let byte = |at: Marker| match text.char_indices().nth(at.col()) {
            Some((byte, _)) if at.line() == line => byte,
            _ => text.len(),
        };
        let before = line.checked_sub(2).map_or("", |place| &lines[place]);
        Excerpt::after(before, &self.file.name, line, text, byte(start)..byte(end))
    }

    /// The first line of its file.
    pub fn first_line(&self) -> &str {
        self.file.lines.first().map_or("", String::as_str)
    }

    pub fn error(&self, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.excerpt()).help(help)
    }
}

pub type Map = BTreeMap<String, Node>;

#[derive(Clone)]
pub enum Data {
    Null,
    /// Numbers and flags too: MPF converts each value to the type that its key needs.
    Text(Arc<str>),
    List(Arc<Vec<Node>>),
    Map(Arc<Map>),
}

#[derive(Clone)]
pub struct Node {
    pub data: Data,
    /// A scalar's own place; for anything else under a key, the key's.
    pub place: Mark,
}

impl Node {
    /// The value of `key`, unless it is absent or empty.
    pub fn get(&self, key: &str) -> Option<&Self> {
        match &self.data {
            Data::Map(map) => map.get(key).filter(|node| !matches!(node.data, Data::Null)),
            _ => None,
        }
    }

    pub fn entries(&self) -> Result<Vec<(&str, &Self)>, Diagnostic> {
        match &self.data {
            Data::Map(map) => Ok(map.iter().map(|(key, node)| (key.as_str(), node)).collect()),
            Data::Null => Ok(Vec::new()),
            _ => Err(self.wrong("lines of `name: value`", "check the colons and indentation")),
        }
    }

    /// The entries of the map under `key`, if there is one.
    pub fn section(&self, key: &str) -> Result<Vec<(&str, &Self)>, Diagnostic> {
        self.get(key).map_or(Ok(Vec::new()), Self::entries)
    }

    /// A list's items; anything else is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.data {
            Data::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The words of a list, or of text with commas, each with its node.
    pub fn words(&self) -> Result<Vec<(&str, &Self)>, Diagnostic> {
        let mut words = Vec::new();
        for item in self.items() {
            words.extend(item.text()?.split(',').map(|word| (word.trim(), item)));
        }
        words.retain(|(word, _)| !word.is_empty());
        Ok(words)
    }

    pub fn text(&self) -> Result<&str, Diagnostic> {
        match &self.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.wrong("one value", "write it on the key's line, after the colon")),
        }
    }

    pub fn text_of(&self, key: &str) -> Result<Option<&str>, Diagnostic> {
        self.get(key).map(Self::text).transpose()
    }

    pub fn int_of(&self, key: &str, range: RangeInclusive<u16>) -> Result<Option<u16>, Diagnostic> {
        let Some(node) = self.get(key) else {
            return Ok(None);
        };
        let text = node.text()?;
        let number = match text.strip_prefix("0x") {
            Some(digits) => u16::from_str_radix(digits, 16),
            None => text.parse(),
        };
        let help = || format!("`{key}` is from {} to {}", range.start(), range.end());
        let number = number.ok().filter(|number| range.contains(number));
        number
            .map(Some)
            .ok_or_else(|| node.wrong("a whole number in range", &help()))
    }

    pub fn number(&self) -> Result<f64, Diagnostic> {
        let number = self
            .text()?
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.wrong("a number", "write it with a point, as in 0.5"))
    }

    pub fn number_or(&self, key: &str, default: f64) -> Result<f64, Diagnostic> {
        self.get(key).map_or(Ok(default), Self::number)
    }

    /// False if it is absent.
    pub fn flag_of(&self, key: &str) -> Result<bool, Diagnostic> {
        let Some(node) = self.get(key) else {
            return Ok(false);
        };
        match node.text()?.to_lowercase().as_str() {
            "true" | "t" | "yes" | "enable" | "on" => Ok(true),
            "false" | "f" | "no" | "disable" | "off" => Ok(false),
            _ => Err(node.wrong("true or false", &format!("write `{key}: true`"))),
        }
    }

    pub fn wrong(&self, expected: &str, help: &str) -> Diagnostic {
        let found = match &self.data {
            Data::Null => "nothing".to_owned(),
            // A broken line may have been folded into the value above it.
            Data::Text(text) if names_a_secret(text) => "other text".to_owned(),
            Data::Text(text) => quoted(text),
            Data::List(_) => "a list".to_owned(),
            Data::Map(_) => "a section".to_owned(),
        };
        let message = format!("expected {expected}, and found {found}");
        self.place.error(message, help)
    }
}

/// Reads a file's first document.
pub fn parse(name: &str, text: &str) -> Result<Node, Diagnostic> {
    let mut builder = Builder {
        parser: Parser::new_from_str(text),
        file: Arc::new(File {
            name: name.to_owned(),
            lines: text.lines().map(str::to_owned).collect(),
        }),
        anchors: BTreeMap::new(),
        values: 0,
    };
    let empty = Node {
        data: Data::Null,
        place: builder.place(Span::default()),
    };
    Ok(builder.node(0)?.unwrap_or(empty))
}

struct Builder<'a> {
    parser: Parser<'a, saphyr_parser::StrInput<'a>>,
    file: Arc<File>,
    /// Each with the number of values in it.
    anchors: BTreeMap<usize, (Node, usize)>,
    values: usize,
}

impl Builder<'_> {
    fn place(&self, span: Span) -> Mark {
        let file = Arc::clone(&self.file);
        Mark { file, span }
    }

    /// The next value, or `None` at the end of the list, map or file that holds it.
    fn node(&mut self, depth: usize) -> Result<Option<Node>, Diagnostic> {
        let (event, span) = match self.parser.next_event() {
            None => return Ok(None),
            Some(Ok(next)) => next,
            Some(Err(error)) => {
                let message = format!("this is not YAML: {}", error.info());
                let help = "indent with spaces alone, and put a space after each colon";
                let place = self.place(Span::empty(*error.marker()));
                return Err(place.error(message, help));
            }
        };
        let (place, before) = (self.place(span), self.values);
        self.values += 1;
        if depth > MAX_DEPTH || self.values > MAX_VALUES {
            let help = format!("the most is {MAX_VALUES} values, nested {MAX_DEPTH} deep");
            return Err(place.error("this file holds too much", help));
        }
        let (data, anchor) = match event {
            Event::StreamStart | Event::DocumentStart(_) => return self.node(depth),
            Event::Scalar(text, style, anchor, _) => match (&*text, style) {
                ("" | "~" | "null" | "Null" | "NULL" | "None", ScalarStyle::Plain) => {
                    (Data::Null, anchor)
                }
                (text, _) => (Data::Text(text.into()), anchor),
            },
            Event::Alias(anchor) => {
                let (node, values) = self.anchors.get(&anchor).ok_or_else(|| {
                    place.error("this alias is inside its own anchor", "write the value out")
                })?;
                self.values += values;
                (node.data.clone(), 0)
            }
            Event::SequenceStart(anchor, _) => {
                let items = std::iter::from_fn(|| self.node(depth + 1).transpose());
                (
                    Data::List(Arc::new(items.collect::<Result<_, _>>()?)),
                    anchor,
                )
            }
            Event::MappingStart(anchor, _) => (Data::Map(Arc::new(self.map(depth + 1)?)), anchor),
            _ => return Ok(None),
        };
        let node = Node { data, place };
        if anchor != 0 {
            let values = self.values - before;
            self.anchors.insert(anchor, (node.clone(), values));
        }
        Ok(Some(node))
    }

    fn map(&mut self, depth: usize) -> Result<Map, Diagnostic> {
        let (mut map, mut merged) = (Map::new(), Vec::new());
        while let Some(key) = self.node(depth)? {
            let Some(mut value) = self.node(depth)? else {
                break;
            };
            let Data::Text(name) = &key.data else {
                continue;
            };
            if !matches!(value.data, Data::Text(_)) {
                value.place = key.place.clone();
            }
            if &**name == "<<" {
                merged.push(value);
            } else if map.insert(name.to_string(), value).is_some() {
                let message = format!("{} appears twice in this section", quoted(name));
                return Err(key.place.error(message, "rename or remove one of them"));
            }
        }
        for source in merged.iter().flat_map(Node::items) {
            for (key, value) in source.entries()? {
                map.entry(key.to_owned()).or_insert_with(|| value.clone());
            }
        }
        Ok(map)
    }
}
