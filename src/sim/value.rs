//! The values of the timeline and the summary, as text and as JSON.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use crate::Priority;
use crate::d2d::{Channel, ChannelTable};
use crate::mcx::{CallType, Cause, Service};
use crate::procedure::link::{Denial, Failure, Release, Strategy};
use crate::procedure::scheduling::Trigger;
use crate::record::escape_for_terminal;

/// A key of an event or of the summary, or a column of a table's row, with its value.
pub type Field = (&'static str, Value);

/// An array of [`Field`]s, from anything that converts to a [`Value`]. `key` is short for
/// `key = key`.
macro_rules! row {
    ($($key:ident $(= $value:expr)?),* $(,)?) => {
        [$((stringify!($key), {
            $(let $key = $value;)?
            $crate::sim::value::Value::from($key)
        })),*]
    };
}
pub(super) use row;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// `-` in text and `null` in JSON.
    Absent,
    Boolean(bool),
    Integer(i128),
    /// Text shows four significant digits, and JSON all.
    Number(f64),
    Text(String),
    /// `{1,2,4}` in text.
    List(Vec<Value>),
    /// The rows of a table in the summary, which the recorder lays out in columns.
    Table(Vec<Object>),
}

/// A JSON object that keeps the order of its keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Object(pub Vec<Field>);

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent | Self::Table(_) => f.write_str("-"),
            Self::Boolean(value) => f.write_str(if *value { "yes" } else { "no" }),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Number(value) => {
                let decimals = [1000.0, 100.0, 10.0, 1.0].iter().filter(|&&at| value.abs() < at);
                write!(f, "{value:.*}", decimals.count())
            }
            Self::Text(text) => f.write_str(&escape_for_terminal(text)),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(f, "{{{}}}", items.join(","))
            }
        }
    }
}

macro_rules! conversions {
    ($($($type:ty),+ => |$value:ident| $result:expr;)+) => {
        $($(impl From<$type> for Value {
            fn from($value: $type) -> Self {
                $result
            }
        })+)+
    };
}

conversions! {
    bool => |value| Self::Boolean(value);
    u8, u16, u32, u64, i16, i32, i64 => |value| Self::Integer(value.into());
    usize => |value| Self::Integer(value as i128);
    Channel, Priority => |value| u32::from(value).into();
    f64 => |value| if value.is_finite() { Self::Number(value) } else { Self::Absent };
    &str, &String => |text| Self::Text(text.into());
    String => |text| Self::Text(text);
    CallType, Cause, Denial, Failure, Release, Service, Strategy, Trigger => |it| it.word().into();
    ChannelTable => |table| table.iter().collect();
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
