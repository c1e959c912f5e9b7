//! A walk over an XML document, with its errors placed and its nesting bounded.

use std::borrow::Cow;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::flaw::{Flaw, passed_on};
use crate::limits;

pub(crate) enum Step<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Text(&'a str),
    Close(&'a str),
}

/// Visits each step, with names that have no namespace. An error of `visit` gets the step's line.
pub(crate) fn walk(
    text: &str,
    mut visit: impl FnMut(Step) -> Result<(), String>,
) -> Result<(), Flaw> {
    let (mut reader, mut depth) = (Reader::from_str(text), 0_usize);
    reader.config_mut().expand_empty_elements = true;
    let flaw = |offset: u64, problem| Flaw::at(text.as_bytes(), offset as usize, problem);
    loop {
        let event = reader.read_event();
        let damaged =
            |cause| flaw(reader.error_position(), format!("is damaged: {}", passed_on(cause)));
        let visited = match event.map_err(damaged)? {
            Event::Start(_) if depth == limits::NESTING.most => Err(limits::NESTING.breach()),
            Event::Start(tag) => {
                depth += 1;
                visit(Step::Open(tag.local_name().as_ref(), &tag))
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Step::Close(tag.local_name().as_ref()))
            }
            Event::Text(part) => visit(Step::Text(&part)),
            Event::CData(part) => visit(Step::Text(&part)),
            // An entity of the document's own is never expanded, so it cannot grow without bound.
            Event::GeneralRef(name) => match name.resolve_char_ref() {
                Ok(Some(letter)) => visit(Step::Text(letter.encode_utf8(&mut [0; 4]))),
                _ => visit(Step::Text(resolve_predefined_entity(&name).unwrap_or("?"))),
            },
            Event::Eof if depth > 0 => Err("is cut short: it ends inside an element".into()),
            Event::Eof => return Ok(()),
            _ => Ok(()),
        };
        visited.map_err(|problem| flaw(reader.buffer_position(), problem))?;
    }
}

/// The values of some of a tag's attributes.
pub(crate) fn attributes<'a, const N: usize>(
    tag: &'a BytesStart,
    names: [&str; N],
) -> Result<[Option<Cow<'a, str>>; N], String> {
    let mut values = [const { None }; N];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|cause| format!("is damaged: {}", passed_on(cause)))?;
        if let Some(index) = names.iter().position(|&name| name == attribute.key.0) {
            let plain = attribute.normalized_value(XmlVersion::Implicit1_0);
            values[index] = Some(plain.unwrap_or(attribute.value));
        }
    }
    Ok(values)
}
