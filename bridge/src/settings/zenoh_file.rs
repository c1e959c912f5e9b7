//! The lowest layer: what a Zenoh config file says about matters for which we have settings.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use zenoh::Config;

use super::Settings;

/// Takes the file's mode, endpoints and scouting for the settings that are unset.
pub(super) fn adopt(
    path: &Path,
    settings: &mut Settings,
    is_unset: impl Fn(&str) -> bool,
) -> Result<(), String> {
    // Zenoh ends each message with the source file that raised it.
    let brief = |error: zenoh::Error| error.to_string().split(" at /").take(1).collect::<String>();
    let (file, defaults) = (Config::from_file(path).map_err(brief)?, Config::default());
    let stated = |setting: &str, key: &str| {
        let json = file.get_json(key).ok().filter(|_| is_unset(setting))?;
        (json != defaults.get_json(key).ok()?).then(|| serde_json::from_str(&json).ok())?
    };
    take(stated("zenoh_mode", "mode"), &Value::Null, &mut settings.zenoh_mode)?;
    let mode = json!(settings.zenoh_mode);
    take(stated("listen", "listen/endpoints"), &mode, &mut settings.listen)?;
    take(stated("connect", "connect/endpoints"), &mode, &mut settings.connect)?;
    take(stated("scouting", "scouting/multicast/enabled"), &mode, &mut settings.scouting)
}

/// Zenoh lets a value be one for all modes, or an object with one for each.
fn take<T: DeserializeOwned>(value: Option<Value>, mode: &Value, to: &mut T) -> Result<(), String> {
    let value = match value {
        Some(Value::Object(mut by_mode)) => mode.as_str().and_then(|mode| by_mode.remove(mode)),
        value => value,
    };
    if let Some(value) = value.filter(|value| !value.is_null()) {
        *to = T::deserialize(&value).map_err(|error| format!("cannot use {value}: {error}"))?;
    }
    Ok(())
}
