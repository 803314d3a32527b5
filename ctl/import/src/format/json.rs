//! JSON, parsed within the limits. Unlike `serde_json::Value` it refuses a repeated key, whose
//! first value would be lost.

use std::{cell::Cell, collections::HashSet, fmt};

use kepd_schemas::text::quoted;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::{
    Notice,
    limits::{MAX_CELLS, MAX_NESTING},
    table,
};

pub enum Value {
    Null,
    /// A string, or a number or truth value as it would be typed.
    Text(String),
    Array(Vec<Value>),
    Object(Vec<(String, Value)>),
}

/// The file's values: one, or one a line in JSON Lines.
pub fn parse(text: &str) -> Result<Vec<Value>, Notice> {
    // The stream that knows where the values end takes no seed, so it only counts them. A faulty
    // value is counted too, and is then reported by the second pass.
    let stream = serde_json::Deserializer::from_str(text).into_iter::<de::IgnoredAny>();
    let mut sound = true;
    let count = stream.take_while(|value| std::mem::replace(&mut sound, value.is_ok())).count();
    let budget = Cell::new(MAX_CELLS);
    let mut parser = serde_json::Deserializer::from_str(text);
    (0..count)
        .map(|_| Limited { depth: 0, budget: &budget }.deserialize(&mut parser))
        .collect::<Result<_, _>>()
        .and_then(|values| parser.end().map(|()| values))
        .map_err(|error| Notice::new(format!("the JSON cannot be read: {error}")))
}

#[derive(Clone, Copy)]
struct Limited<'a> {
    depth: usize,
    budget: &'a Cell<usize>,
}

impl Limited<'_> {
    fn inside<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_NESTING {
            return Err(E::custom(Notice::over_limit(MAX_NESTING, "levels of nesting")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Limited<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        let spent = || de::Error::custom(Notice::over_limit(MAX_CELLS, "values"));
        self.budget.set(self.budget.get().checked_sub(1).ok_or_else(spent)?);
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Limited<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Text(value.to_string()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Text(value.to_string()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Text(value.to_string()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Text(table::Cell::number(value).text))
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(Value::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let inside = self.inside()?;
        let mut items = Vec::new();
        while let Some(item) = seq.next_element_seed(inside)? {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let inside = self.inside()?;
        let mut fields = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            fields.push((key, map.next_value_seed(inside)?));
        }
        let mut seen = HashSet::new();
        if let Some((key, _)) = fields.iter().find(|(key, _)| !seen.insert(key)) {
            return Err(de::Error::custom(format!("the key {} is repeated", quoted(key))));
        }
        Ok(Value::Object(fields))
    }
}
