//! Help and shell completions.

use crate::harness::*;

fn section(help: &str, heading: &str) -> Vec<String> {
    let lines = help.lines().skip_while(|line| *line != heading).skip(1);
    lines.take_while(|line| !line.is_empty()).map(|line| line.trim().into()).collect()
}

#[test]
fn every_command_has_examples_with_real_flags_and_is_completed() {
    let commands = section(&exits(0, &mut dtapp(&["--help"])), "Commands:");
    assert!(commands.len() > 10, "{commands:?}");
    let scripts = ["bash", "zsh", "fish"].map(|sh| exits(0, &mut dtapp(&["completions", sh])));
    let names = commands.iter().filter_map(|line| line.split(' ').next());
    for name in names.filter(|name| *name != "help") {
        let examples = section(&exits(0, &mut dtapp(&[name, "--help"])), "Examples:");
        assert!(!examples.is_empty(), "{name} has no example");
        for example in examples {
            let words: Vec<_> = example.split(' ').skip(1).take_while(|w| *w != ">").collect();
            assert_eq!(words[0], name);
            // An unknown flag before it is an error.
            exits(0, dtapp(&words).arg("--help"));
        }
        scripts.iter().for_each(|script| assert_mentions(script, name));
    }
}
