//! The checksums by which a record says what it was of.

use sha2::{Digest, Sha256};
use vital_plans::Plan;

pub fn sha256(text: &str) -> String {
    hex(&Sha256::digest(text))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// All that a plan says of how the plant works. A practice file that it names counts by what that declares.
pub fn plan_text(plan: &Plan) -> String {
    let shared = plan.practice.file.iter().flat_map(|_| plan.practice.declarations());
    shared.fold(without_apparatus(plan.source().text()), |text, line| format!("{text}\n{line}"))
}

/// To list a relay changes nothing in the plant, so it must make no test due.
fn without_apparatus(text: &str) -> String {
    let (mut kept, mut remarks, mut is_listing) = (String::new(), String::new(), false);
    for line in text.split_inclusive('\n') {
        // Blank lines and comments go with what follows them.
        remarks += line;
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if let Some(heading) = line.strip_prefix('[') {
            is_listing = heading.starts_with("apparatus.") || heading.starts_with("apparatus]");
        }
        if !is_listing {
            kept += &remarks;
        }
        remarks.clear();
    }
    kept + &remarks
}
