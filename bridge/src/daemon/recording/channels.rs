//! The channels of an MCAP file that is being written.

use std::collections::{BTreeMap, HashMap};
use std::io::{Seek, Write};

use mcap::McapResult;
use serde_json::Value;

use crate::wire::Encoding;

/// By topic, and by whether they are JSON.
#[derive(Default)]
pub struct Channels(HashMap<(String, bool), u16>);

impl Channels {
    /// Adds the channel on its first use. One in JSON gets the name and the schema that `describe`
    /// makes for its topic.
    pub fn id<W: Write + Seek>(
        &mut self,
        writer: &mut mcap::Writer<W>,
        (topic, encoding): (String, Encoding),
        describe: impl FnOnce(&str) -> (String, Value),
    ) -> McapResult<u16> {
        let key = (topic, encoding == Encoding::Json);
        if let Some(&id) = self.0.get(&key) {
            return Ok(id);
        }
        let (schema, encoding) = match encoding {
            Encoding::Json => {
                let (name, schema) = describe(&key.0);
                (writer.add_schema(&name, "jsonschema", schema.to_string().as_bytes())?, "json")
            }
            Encoding::Bincode => (0, "bincode"),
        };
        let id = writer.add_channel(schema, &key.0, encoding, &BTreeMap::new())?;
        self.0.insert(key, id);
        Ok(id)
    }
}
