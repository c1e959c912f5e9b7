//! Files that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

/// A path that is known to be writable, so that a typing mistake shows before the work is done.
pub struct OutputFile {
    /// The path as it was given.
    name: PathBuf,
    /// The same with links followed, so that a link stays a link.
    target: PathBuf,
    /// Where the content grows. A device or a pipe has none, and is written directly.
    draft: Option<PathBuf>,
}

impl OutputFile {
    /// Checks that `path` can be written, and is none of the command's `inputs`.
    pub fn new(path: &Path, inputs: &[&Path]) -> anyhow::Result<Self> {
        let cannot = || format!("cannot write {}", path.display());
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let is_target = |input: &&Path| input.canonicalize().is_ok_and(|input| input == target);
        ensure!(!inputs.iter().any(is_target), "{}: it is an input", cannot());
        let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!target.is_dir() && !ends_in_separator, "{}: it is a folder", cannot());
        if target.exists() && !target.is_file() {
            return Ok(Self { name: path.to_owned(), target, draft: None });
        }

        let mut hidden = OsString::from(".");
        hidden.push(target.file_name().with_context(cannot)?);
        hidden.push(format!(".{}.tmp", std::process::id()));
        let draft = target.with_file_name(hidden);
        // The trial file goes at once, so that an interrupted run leaves nothing behind.
        File::create_new(&draft).and_then(|_| fs::remove_file(&draft)).with_context(cannot)?;
        Ok(Self { name: path.to_owned(), target, draft: Some(draft) })
    }

    pub fn name(&self) -> std::path::Display<'_> {
        self.name.display()
    }

    /// Whether writing one would replace the other.
    pub fn is_same_file(&self, other: &Self) -> bool {
        let place = |file: &Self| {
            let path = std::path::absolute(&file.target).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        place(self).is_some_and(|own| place(other) == Some(own))
    }

    /// Replaces the file with what `fill` writes. If that fails, the file stays as it was.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
        self.write_with(|out| fill(out).with_context(|| format!("cannot write {}", self.name())))
    }

    /// The same, for a `fill` that has errors and a result of its own.
    pub fn write_with<T>(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let cannot = || format!("cannot write {}", self.name());
        let Some(draft) = &self.draft else {
            return fill(&mut File::create(&self.target).with_context(cannot)?);
        };
        let mut file = File::create_new(draft).with_context(cannot)?;
        let filled = fill(&mut file)
            .and_then(|result| file.sync_all().with_context(cannot).map(|()| result));
        drop(file);
        let kept = filled.and_then(|result| {
            fs::rename(draft, &self.target).with_context(cannot).map(|()| result)
        });
        // The first error is the one to report.
        kept.inspect_err(|_| drop(fs::remove_file(draft)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.json");
        fs::write(&path, "old").unwrap();
        let result = OutputFile::new(&path, &[]).unwrap().write(|out| {
            out.write_all(b"half")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(result.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
