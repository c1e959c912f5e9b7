//! A value from a file or a variable, read as the kind that its setting takes.
//!
//! Variables are all text, so text may stand for a number or a switch. Nothing is rounded, and a
//! switch stands for nothing else.

use serde::de::value::{Error, SeqDeserializer};
use serde::de::{Deserializer, Error as _, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;
use toml::Value;

use crate::wire::clipped;

pub(super) struct Given<'a>(pub &'a Value);

impl Given<'_> {
    /// As it was written, if it is text, a number or a date.
    fn text(&self) -> Option<String> {
        match self.0 {
            Value::String(text) => Some(text.clone()),
            Value::Integer(number) => Some(number.to_string()),
            Value::Float(number) => Some(number.to_string()),
            Value::Datetime(date) => Some(date.to_string()),
            _ => None,
        }
    }

    /// The error for a setting that takes something else.
    pub fn is_not(&self, kind: &str) -> Error {
        let found = match self.0 {
            Value::String(text) => format!("{:?}", clipped(text)),
            Value::Boolean(switch) => switch.to_string(),
            Value::Array(_) => "a list".into(),
            _ => self.text().unwrap_or("a table".into()),
        };
        Error::custom(format!("expected {kind}, not {found}"))
    }
}

impl<'de> Deserializer<'de> for Given<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_string(self.text().ok_or_else(|| self.is_not("text in quotes"))?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let word = self.text().unwrap_or_default().to_lowercase();
        visitor.visit_bool(match (self.0, word.as_str()) {
            (Value::Boolean(switch), _) => *switch,
            (_, "true" | "on" | "yes" | "1") => true,
            (_, "false" | "off" | "no" | "0") => false,
            _ => return Err(self.is_not("true or false")),
        })
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let number = self.text().and_then(|text| text.parse().ok());
        visitor.visit_f64(number.ok_or_else(|| self.is_not("a number"))?)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let number = self.text().and_then(|text| text.parse().ok());
        visitor.visit_u64(number.ok_or_else(|| self.is_not("a whole number that is 0 or more"))?)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_u64(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let items = self.0.as_array().ok_or_else(|| self.is_not("a list in square brackets"))?;
        SeqDeserializer::new(items.iter().map(Given)).deserialize_any(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self.0.as_array().map(Vec::len).filter(|&found| found != count) {
            Some(found) => Err(Error::custom(format!("expected {count} values, not {found}"))),
            None => self.deserialize_seq(visitor),
        }
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 f32 char str string bytes byte_buf unit unit_struct newtype_struct
        tuple_struct map struct enum identifier ignored_any
    }
}

impl IntoDeserializer<'_> for Given<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
