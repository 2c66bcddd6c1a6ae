//! Collects equations, declares their bits, and prints the program and its names file.

use std::collections::BTreeSet;

use super::Design;

/// Contacts in series. A contact that is named twice is wired once.
pub fn all(terms: impl IntoIterator<Item = String>) -> String {
    let terms = distinct(terms);
    if terms.is_empty() { "1".into() } else { terms.join(" * ") }
}

/// Contacts in parallel, in brackets if they could be misread in a series.
pub fn any(terms: impl IntoIterator<Item = String>) -> String {
    match distinct(terms).as_slice() {
        [] => "0".into(),
        [term] => term.clone(),
        terms => format!("({})", terms.join(" + ")),
    }
}

fn distinct(terms: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    terms.into_iter().filter(|term| seen.insert(term.clone())).collect()
}

/// A program being written. A *point* is the name that `vital` has for an input or output.
#[derive(Default)]
pub struct Program {
    inputs: Vec<String>,
    outputs: Vec<String>,
    controls: Vec<String>,
    indications: Vec<String>,
    relays: Vec<String>,
    kept: Vec<String>,
    timers: String,
    logic: String,
    input_names: String,
    output_names: String,
}

impl Program {
    pub fn heading(&mut self, title: &str) {
        self.logic += &format!("\n// {title}\n");
    }

    pub fn input(&mut self, bit: &str, point: &str) {
        self.inputs.push(bit.into());
        self.input_names += &format!("{bit} = \"{point}\"\n");
    }

    pub fn control(&mut self, bit: &str, point: &str) {
        self.controls.push(bit.into());
        self.input_names += &format!("{bit} = \"{point}\"\n");
    }

    pub fn relay(&mut self, bit: &str, circuit: &str) {
        self.relays.push(bit.into());
        self.logic += &wrap(&format!("ASSIGN {circuit} TO {bit};"));
    }

    /// A relay that is slow to pick up.
    pub fn timer(&mut self, bit: &str, seconds: u32, circuit: &str) {
        self.timers += &format!("    {bit}: SET = {seconds}:SEC CLEAR = 0:SEC;\n");
        self.relay(bit, circuit);
    }

    pub fn output(&mut self, bit: &str, points: impl IntoIterator<Item = String>, circuit: &str) {
        self.outputs.push(bit.into());
        self.logic += &wrap(&format!("ASSIGN {circuit} TO {bit};"));
        for point in points {
            self.output_names += &format!("{point} = \"{bit}\"\n");
        }
    }

    pub fn indication(&mut self, bit: &str, point: &str, circuit: &str) {
        self.indications.push(bit.into());
        self.logic += &wrap(&format!("NV.ASSIGN {circuit} TO {bit};"));
        self.output_names += &format!("{point} = \"{bit}\"\n");
    }

    /// A blocking device, which is taken only while all of `free` are up, and outlasts a restart.
    pub fn block(&mut self, name: &str, free: Vec<String>) {
        self.control(&format!("{name}BZ"), &format!("{name}_BLZ"));
        self.control(&format!("{name}UZ"), &format!("{name}_UBZ"));
        let bit = format!("{name}BLK");
        let mut taken = format!("{name}BZ");
        if !free.is_empty() {
            taken += &format!(" * ({} + {bit})", all(free));
        }
        self.relay(&bit, &format!("{taken} + {bit} * ~{name}UZ"));
        self.indication(&format!("{name}BK"), &format!("{name}_BK"), &bit);
        self.kept.push(bit);
    }

    pub fn finish(self) -> Result<Design, String> {
        let mut seen = BTreeSet::new();
        let lists = [&self.inputs, &self.outputs, &self.controls, &self.indications, &self.relays];
        for bit in lists.into_iter().flatten() {
            if !bit.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
                return Err(format!("{bit} cannot name a bit: use letters and digits in the plan"));
            }
            if !seen.insert(bit.to_ascii_uppercase()) {
                return Err(format!("two bits would be named {bit}: rename one of their elements"));
            }
        }

        let list = |title: &str, bits: &[String]| wrap(&format!("{title} {};", bits.join(", ")));
        let mut text = String::from("MICROLOK_II PROGRAM CONVENTIONAL;\n\nINTERFACE\nLOCAL\n");
        for (kind, bits) in [("OUT", &self.outputs), ("IN", &self.inputs)] {
            for (slot, bits) in (1..).zip(bits.chunks(16)) {
                text += &format!("BOARD: V{kind}{slot}\nADJUSTABLE ENABLE: 1\nTYPE: {kind}16\n");
                text += &list(&format!("{kind}PUT:"), bits);
            }
        }
        text += "\nCOMM\nLINK: CODE\nADJUSTABLE ENABLE: 1\nPROTOCOL: GENISYS.SLAVE\n";
        text += "ADJUSTABLE PORT: 3;\n";
        text += &list("NV.OUTPUT:", &self.indications);
        text += &list("NV.INPUT:", &self.controls);
        text += &format!("\n{}", list("BOOLEAN BITS", &self.relays));
        text += &format!("\nTIMER BITS\n{}\nLOGIC BEGIN\n", self.timers);
        for bits in self.kept.chunks(8) {
            text += &format!("//vital: KEEP {}\n", bits.join(", "));
        }
        text += &format!("{}\nEND LOGIC\nEND PROGRAM\n", self.logic);

        let (inputs, outputs) = (self.input_names, self.output_names);
        let names = format!("format = 1\n\n[inputs]\n{inputs}\n[outputs]\n{outputs}");
        Ok(Design { program: text, names })
    }
}

/// Breaks a statement into lines that fit a listing.
fn wrap(statement: &str) -> String {
    let mut lines = vec![String::new()];
    for word in statement.split(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if line.len() + word.len() < 99 => *line += &format!(" {word}"),
            _ => lines.push(format!("    {word}")),
        }
    }
    lines.join("\n") + "\n"
}
