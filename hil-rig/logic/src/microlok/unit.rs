//! What one unit is connected to: its boards, its coded tracks, and the stations on its links.

use interlocking_core::Millis;
use vital_plans::Span;

use super::Declared;

/// The system's own bits that a program reads, and how each stands in a healthy unit.
const SYSTEM_BITS: [(&str, bool); 10] = [
    ("CPS.STATUS", true),
    ("LOG.OK", true),
    ("BATTERY.HEALTH", true),
    ("PCMCIA.INSTALLED", true),
    ("USER.RESTRICTED", false),
    ("ERROR.RESTRICTED", false),
    ("CONFIGURE.ERROR", false),
    ("LAMP.RESET.OPTION", false),
    ("LOG.LARGE", false),
    ("LOG.FULL", false),
];

/// The system's bits that a program may assign. Each is down until it does.
const SYSTEM_OUTPUTS: [&str; 4] = ["KILL", "RESET", "QUICK.RESET", "CPS.RESET"];

/// The bits of a board, a coded track, a link or a station, after its name and a dot.
const PART_BITS: [(&str, bool); 9] = [
    ("ENABLED", true),
    ("STATUS", true),
    ("SELECTIVE.SHUTDOWN", false),
    ("ERROR", false),
    ("DISABLE", false),
    ("STANDBY", false),
    ("TRACK.FAILED", false),
    ("ADJUST.ENABLE", false),
    ("INPUTS.RECEIVED", false),
];

/// One Microlok II or Genisys II.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// The name after `PROGRAM`, or that of the file if two units share it.
    pub name: String,
    /// Where that stands.
    pub span: Span,
    /// The compiler's CRC of the application image, if the file is a listing that has it.
    pub crc: Option<String>,
    /// Its checksum, likewise.
    pub checksum: Option<String>,
    /// Whether it is a Genisys II.
    pub is_genisys: bool,
    /// Its boards. Lists that stand before any board are on one with no name.
    pub boards: Vec<Board>,
    /// The stations of all its links.
    pub stations: Vec<Station>,
    /// The settings of each board, link and block, as written, whether or not they are acted on.
    pub settings: Vec<Settings>,
}

/// The settings of one part of a unit, without the bits of its lists.
#[derive(Clone, Debug)]
pub struct Settings {
    /// As in `BOARD : VIO`.
    pub heading: String,
    /// The byte of the text where they start.
    pub offset: usize,
    /// Their words, with a space between each two.
    pub text: String,
}

/// The bits of a board or a station that go one way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct List {
    /// `INPUT`, `NV.OUTPUT`, `LAMP.OUT` and so on.
    pub heading: &'static str,
    /// What that makes them.
    pub declared: Declared,
    /// The bit in each position, unless that is spare.
    pub bits: Vec<Option<usize>>,
}

/// One board.
#[derive(Clone, Debug, Default)]
pub struct Board {
    /// Its name.
    pub name: String,
    /// As in `LAMP16`.
    pub kind: String,
    /// Its bits.
    pub lists: Vec<List>,
    /// The name of each coded track that it works, and where that stands.
    pub tracks: Vec<(String, Span)>,
}

/// What a link's protocol does with data that is late.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// A 1 counts after two messages in a row, and stale inputs go to 0.
    Microlok,
    /// Stale inputs go to 0.
    Peer,
    /// Stale inputs keep their values, as in the Genisys protocol.
    CodeLine,
}

/// One station of a link.
#[derive(Clone, Debug, Default)]
pub struct Station {
    /// The name of its link.
    pub link: String,
    /// Its link's protocol, in upper case: `GENISYS.MASTER`.
    pub protocol: String,
    /// Its address, as written.
    pub address: Option<String>,
    /// The address of its peer.
    pub peer_address: Option<String>,
    /// Its `STATION.NAME`.
    pub given_name: Option<String>,
    /// After this long with no message, its data is stale.
    pub stale_time: Option<Millis>,
    /// Its bits.
    pub lists: Vec<List>,
    /// Where it starts.
    pub span: Span,
}

impl Station {
    /// What its own bits start with: `LINK.NAME` or `LINK.ADDRESS`.
    pub fn name(&self) -> String {
        match self.given_name.as_ref().or(self.address.as_ref()) {
            Some(name) => format!("{}.{name}", self.link),
            None => self.link.clone(),
        }
    }

    /// What its protocol does.
    pub fn rules(&self) -> Protocol {
        match self.protocol.split('.').next() {
            Some("MICROLOK") => Protocol::Microlok,
            Some("MII") => Protocol::Peer,
            _ => Protocol::CodeLine,
        }
    }

    /// What it sends, by position, with the vital bits first.
    pub fn outputs(&self) -> Vec<Option<usize>> {
        self.positions([Declared::Output, Declared::NonVitalOutput])
    }

    /// What it receives, in the same way.
    pub fn inputs(&self) -> Vec<Option<usize>> {
        self.positions([Declared::Input, Declared::NonVitalInput])
    }

    /// Whether it carries any vital bit.
    pub fn is_vital(&self) -> bool {
        !self.positions([Declared::Input, Declared::Output]).is_empty()
    }

    fn positions(&self, kinds: [Declared; 2]) -> Vec<Option<usize>> {
        let of_kind = |kind| self.lists.iter().filter(move |list| list.declared == kind);
        kinds.into_iter().flat_map(of_kind).flat_map(|list| list.bits.iter().copied()).collect()
    }
}

impl Unit {
    /// What the bits of each coded track start with, as in `ECODE.L`, and where it is declared.
    pub fn coded_tracks(&self) -> impl Iterator<Item = (String, &Span)> {
        self.boards.iter().flat_map(|board| {
            board.tracks.iter().map(|(track, span)| (format!("{}.{track}", board.name), span))
        })
    }

    /// How a bit of the system, a board or a link stands while all is well, if it is such a bit.
    pub fn healthy(&self, name: &str) -> Option<bool> {
        let name = name.to_ascii_uppercase();
        let outputs = SYSTEM_OUTPUTS.map(|name| (name, false));
        if let Some((_, is_up)) = SYSTEM_BITS.into_iter().chain(outputs).find(|it| it.0 == name) {
            return Some(is_up);
        }
        let boards = self.boards.iter().map(|board| board.name.clone());
        let links = self.stations.iter().flat_map(|it| [it.link.clone(), it.name()]);
        let mut parts = boards.chain(links).chain(self.coded_tracks().map(|(name, _)| name));
        parts.find_map(|part| {
            let rest = name.strip_prefix(&part.to_ascii_uppercase())?.strip_prefix('.')?;
            PART_BITS.into_iter().find(|it| it.0 == rest).map(|(_, is_up)| is_up)
        })
    }
}
