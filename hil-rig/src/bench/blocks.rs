//! Blocks protect people on the track, so a controller keeps them on disk.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use interlocking_core::Device;
use vital_plans::{Named, Plan, Problem, Problems, Source};

const HEAD: &str = "# vital blocks, format 1";
/// Without it, a file that was cut short would read as fewer blocks.
const END: &str = "# end";

/// A name a line.
pub struct BlockFile(pub PathBuf);

impl BlockFile {
    /// No file is no blocks. A file that cannot be read whole is an error.
    pub fn load(&self, plan: &Plan) -> Result<Vec<Device>, Problems> {
        if matches!(self.0.try_exists(), Ok(false)) {
            return Ok(Vec::new());
        }
        let source = Source::read(&self.0)?;
        let refuse = |why: String| {
            let mend = "find out what must be blocked, and only then mend or remove the file";
            Problems::one(
                &source,
                Problem::new(format!("the blocks in {} {why}", source.name())).mend(mend),
            )
        };
        let lines: Vec<_> =
            source.text().lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let [HEAD, names @ .., END] = &lines[..] else {
            return Err(refuse(format!("do not stand between `{HEAD}` and `{END}`")));
        };
        let device = |name: &&str| match plan.find(name) {
            Some(Named::Device(device)) if plan.can_block(device) => Ok(device),
            _ => Err(refuse(format!("name `{name}`, which {} does not have", plan.name))),
        };
        names.iter().map(device).collect()
    }

    /// A kill or a power cut leaves the old file or the new one.
    pub fn save(&self, plan: &Plan, blocked: impl Iterator<Item = Device>) -> Result<(), String> {
        let names: String = blocked.map(|device| format!("{}\n", plan.name_of(device))).collect();
        let replace = || -> io::Result<()> {
            let draft = self.0.with_added_extension("new");
            let mut file = File::create(&draft)?;
            file.write_all(format!("{HEAD}\n{names}{END}\n").as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &self.0)?;
            let folder = self.0.parent().filter(|folder| !folder.as_os_str().is_empty());
            File::open(folder.unwrap_or(Path::new(".")))?.sync_all()
        };
        replace()
            .map_err(|error| format!("the blocks cannot be kept in {}: {error}", self.0.display()))
    }
}
