//! A scenario file as tables of checked values.
//!
//! A *reader* is a function from an [`Item`] to what it means, such as [`boolean`],
//! `integer(1..=8)` or `list(field)`. A [`Table`] applies one to a key.

mod readers;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::rc::Rc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use self::readers::{
    boolean, choice, field, integer, list, number, probability, table, text, word,
};
use crate::record::escape_for_terminal;

/// The largest run. A step is about one node's work on one message or in one unit of time.
pub const MOST_STEPS: u64 = 10_000_000_000;

/// Each table may name every node, so this bounds the memory that reading a file takes.
const MOST_TABLES: usize = 10_000;

pub type Parsed<T> = Result<T, ScenarioError>;

/// What is wrong with a scenario file, and on which line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {}", escape_for_terminal(problem))]
pub struct ScenarioError {
    line: usize,
    problem: String,
}

impl ScenarioError {
    /// The line of the file, counted from 1.
    pub const fn line(&self) -> usize {
        self.line
    }

    fn at(line: usize, key: &str, problem: impl Display) -> Self {
        Self { line, problem: format!("`{key}`: {problem}") }
    }
}

/// The file itself, a `[table]` or one `[[table]]` of several.
#[derive(Debug)]
pub struct Table {
    line: usize,
    values: Vec<Item>,
    /// The keys asked for so far. Any other is unknown.
    known: RefCell<Vec<&'static str>>,
    /// How many more steps the run may take. All tables of a file share it.
    steps_left: Rc<Cell<u64>>,
}

/// A key's value, or one element of a list.
#[derive(Debug)]
pub struct Item {
    key: Rc<str>,
    line: usize,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Boolean(bool),
    Integer(i128),
    Number(f64),
    Text(String),
    List(Vec<Item>),
    Table(Table),
    Date,
}

impl Table {
    pub fn parse(source: &str, most_steps: u64) -> Parsed<Self> {
        let parser = Parser {
            line_ends: source.match_indices('\n').map(|(offset, _)| offset).collect(),
            steps_left: Rc::new(Cell::new(most_steps)),
        };
        let root = DeTable::parse(source).map_err(|error| {
            let line = parser.line(error.span().map_or(0, |span| span.start));
            let hint = source.lines().nth(line - 1).and_then(confusable_hint).unwrap_or_default();
            ScenarioError { line, problem: format!("not valid TOML: {}{hint}", error.message()) }
        })?;
        parser.table(root.get_ref(), 1)
    }

    /// Reads an optional key.
    pub fn get<'a, T>(
        &'a self,
        key: &'static str,
        reader: impl FnOnce(&'a Item) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if !self.known.borrow().contains(&key) {
            self.known.borrow_mut().push(key);
        }
        self.find(key).map(reader).transpose()
    }

    /// Reads a key that must be there.
    pub fn require<'a, T>(
        &'a self,
        key: &'static str,
        reader: impl FnOnce(&'a Item) -> Parsed<T>,
    ) -> Parsed<T> {
        self.get(key, reader)?.ok_or_else(|| self.error(key, "this key is missing"))
    }

    /// Reads every `[[key]]` table, of which there may be none.
    pub fn each<'a, T>(
        &'a self,
        key: &'static str,
        mut reader: impl FnMut(&'a Table) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let tables = self.get(key, list(table))?.unwrap_or_default();
        if let Some(&&Self { line, .. }) = tables.get(MOST_TABLES) {
            return Err(ScenarioError::at(line, key, format!("more than {MOST_TABLES} tables")));
        }
        tables.into_iter().map(&mut reader).collect()
    }

    /// An error on the line of `key`. If the key is absent, the error is about an unknown key that
    /// looks like a misspelling of it, or else is on the table's first line.
    pub fn error(&self, key: &str, problem: impl Display) -> ScenarioError {
        let known = self.known.borrow();
        let mut unknown = self.values.iter().filter(|value| !known.contains(&&*value.key));
        let found = self.find(key).map(|value| value.error(&problem));
        found
            .or_else(|| unknown.find_map(|value| value.misspelling_of(key)))
            .unwrap_or_else(|| ScenarioError::at(self.line, key, problem))
    }

    /// A setting that a procedure refuses, on the line of the key that has the setting's name.
    pub fn refused(&self, error: crate::Error) -> ScenarioError {
        self.error(error.field(), error.kind())
    }

    /// Counts the product of `factors` towards the size of the run, and refuses a run that has
    /// become too large. Call it for every cost, in time or in memory, that a file can scale up.
    pub fn count_steps(&self, factors: &[u64]) -> Parsed<()> {
        let steps = factors.iter().fold(1, |product, &factor| factor.saturating_mul(product));
        let left = self.steps_left.get();
        self.steps_left.set(left.checked_sub(steps).ok_or_else(|| ScenarioError {
            line: self.find("duration").map_or(self.line, |value| value.line),
            problem: format!(
                "the run is too large: this takes {steps} steps, and {left} are allowed; \
                 shorten it, or use fewer nodes or less traffic"
            ),
        })?);
        Ok(())
    }

    /// Refuses the first key that no reader asked for, in this table or any within it.
    pub fn refuse_unknown_keys(&self) -> Parsed<()> {
        let known = self.known.borrow();
        self.values.iter().try_for_each(|value| {
            if known.contains(&&*value.key) {
                return value.refuse_unknown_keys();
            }
            Err(known.iter().find_map(|key| value.misspelling_of(key)).unwrap_or_else(|| {
                value.error(format!("unknown key; the keys here are {}", known.join(", ")))
            }))
        })
    }

    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    fn find(&self, key: &str) -> Option<&Item> {
        self.values.iter().find(|value| &*value.key == key)
    }
}

/// Reads optional keys into the fields of the same names, which hold their defaults. Fields that
/// share a reader are listed together.
///
/// ```text
/// update!(table => config { min_backoff, max_backoff: integer(1..=64); max_hops: field });
/// ```
macro_rules! update {
    ($table:ident => $settings:ident { $($($key:ident),+: $reader:expr);+ $(;)? }) => {
        $($(if let Some(value) = $table.get(stringify!($key), $reader)? {
            $settings.$key = value;
        })+)+
    };
}
pub(super) use update;

impl Item {
    /// An error on this item's line.
    pub fn error(&self, problem: impl Display) -> ScenarioError {
        ScenarioError::at(self.line, &self.key, problem)
    }

    fn misspelling_of(&self, key: &str) -> Option<ScenarioError> {
        is_typo(&self.key, key).then(|| self.error(format!("unknown key; did you mean `{key}`?")))
    }

    fn expected(&self, expected: &str) -> ScenarioError {
        let found = match &self.content {
            Content::Boolean(value) => value.to_string(),
            Content::Integer(value) => value.to_string(),
            Content::Number(value) => format!("{value:?}"),
            Content::Text(value) => format!("\"{value}\""),
            Content::List(_) => "a list".to_owned(),
            Content::Table(_) => "a table".to_owned(),
            Content::Date => "a date or time".to_owned(),
        };
        self.error(format!("found {found}, expected {expected}"))
    }

    fn outside(&self, value: impl Display, min: impl Display, max: impl Display) -> ScenarioError {
        self.error(format!("{value} is outside {min} to {max}"))
    }

    fn refuse_unknown_keys(&self) -> Parsed<()> {
        match &self.content {
            Content::List(items) => items.iter().try_for_each(Self::refuse_unknown_keys),
            Content::Table(table) => table.refuse_unknown_keys(),
            _ => Ok(()),
        }
    }
}

/// Whether `typed` is one keystroke from `meant`, apart from case and hyphens.
pub fn is_typo(typed: &str, meant: &str) -> bool {
    let [typed, meant] = [typed, meant].map(|word| word.to_lowercase().replace('-', "_"));
    strsim::osa_distance(&typed, &meant) <= 1
}

/// A hint about a character that looks like valid TOML and is not, as word processors insert.
fn confusable_hint(line: &str) -> Option<&'static str> {
    line.chars().find_map(|character| match character {
        '\u{a0}' => Some("; the line has a no-break space"),
        '‘' | '’' | '“' | '”' => Some("; the line has curly quotes"),
        char::REPLACEMENT_CHARACTER => Some("; the line is not UTF-8"),
        _ => None,
    })
}

/// Converts the `toml` crate's tree, which has byte offsets, into [`Table`]s with line numbers.
struct Parser {
    line_ends: Vec<usize>,
    steps_left: Rc<Cell<u64>>,
}

impl Parser {
    fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn table(&self, table: &DeTable<'_>, line: usize) -> Parsed<Table> {
        let values =
            table.iter().map(|(key, value)| self.value(&Rc::from(&**key.get_ref()), value));
        let mut values = values.collect::<Result<Vec<_>, _>>()?;
        values.sort_by_key(|value| value.line);
        Ok(Table { line, values, known: RefCell::default(), steps_left: self.steps_left.clone() })
    }

    fn value(&self, key: &Rc<str>, value: &Spanned<DeValue<'_>>) -> Parsed<Item> {
        let line = self.line(value.span().start);
        let unreadable = || ScenarioError::at(line, key, "not a usable number");
        let content = match value.get_ref() {
            DeValue::Boolean(boolean) => Content::Boolean(*boolean),
            DeValue::Integer(digits) => Content::Integer(
                i128::from_str_radix(digits.as_str(), digits.radix()).map_err(|_| unreadable())?,
            ),
            DeValue::Float(digits) => {
                Content::Number(digits.as_str().parse().map_err(|_| unreadable())?)
            }
            DeValue::String(text) => Content::Text(text.to_string()),
            DeValue::Array(items) => Content::List(
                items.iter().map(|item| self.value(key, item)).collect::<Result<_, _>>()?,
            ),
            DeValue::Table(table) => Content::Table(self.table(table, line)?),
            DeValue::Datetime(_) => Content::Date,
        };
        Ok(Item { key: key.clone(), line, content })
    }
}
