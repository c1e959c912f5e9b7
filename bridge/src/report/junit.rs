//! The verdict as JUnit XML, with a test case for each check.

use std::io::{self, BufWriter, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::Report;
use crate::judge::Check;
use crate::terminal::plain_for_xml;

/// The most incidents that are listed under one check.
const MAX_LISTED: usize = 100;

impl Report {
    pub fn write_junit(&self, out: &mut dyn Write) -> io::Result<()> {
        let (checks, name) = (self.checks(), plain_for_xml(&self.title));
        let failures = checks.iter().filter(|check| !check.passed).count();
        let [tests, failures] = [checks.len(), failures].map(|count| count.to_string());
        let totals =
            [("name", name.as_str()), ("tests", &tests), ("failures", &failures), ("errors", "0")];
        let mut xml = Writer::new_with_indent(BufWriter::new(out), ' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
            let suite = xml.create_element("testsuite").with_attributes(totals);
            suite
                .write_inner_content(|xml| {
                    checks.iter().try_for_each(|check| self.write_case(check, xml))?;
                    xml.create_element("system-out")
                        .write_text_content(text_of(self.text().lines()))
                        .map(drop)
                })
                .map(drop)
        })?;
        writeln!(xml.get_mut())?;
        xml.get_mut().flush()
    }

    fn write_case(&self, check: &Check, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let case = xml
            .create_element("testcase")
            .with_attributes([("classname", "dtapp.report"), ("name", check.name)]);
        if check.passed {
            return case.write_empty().map(drop);
        }
        let incidents =
            self.found.incidents.iter().filter(|incident| check.kinds.contains(&incident.kind));
        let lines = incidents
            .take(MAX_LISTED)
            .map(|incident| format!("run {}: {}", incident.run, incident.text));
        case.write_inner_content(|xml| {
            let failure =
                xml.create_element("failure").with_attribute(("message", check.detail.as_str()));
            failure.write_text_content(text_of(lines)).map(drop)
        })
        .map(drop)
    }
}

fn text_of(lines: impl Iterator<Item = impl AsRef<str>>) -> BytesText<'static> {
    let lines: Vec<_> = lines.map(|line| plain_for_xml(line.as_ref())).collect();
    BytesText::new(&lines.join("\n")).into_owned()
}
