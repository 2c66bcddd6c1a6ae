//! How a railroad does the things that Part 236 leaves open.
//!
//! The first value of each key is the default, and is what the built-in logic does. Another value
//! swaps a test for another. It waives nothing.

/// Declares the values of one key, with the words that a plan writes for them.
macro_rules! values {
    ($(#[$doc:meta])* $name:ident = $key:literal {
        $($(#[$value_doc:meta])* $value:ident = $word:literal,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $name {
            #[default]
            $($(#[$value_doc])* $value,)*
        }

        impl Choice for $name {
            const KEY: &str = $key;
            const WORDS: &[(&str, Self)] = &[$(($word, Self::$value)),*];
        }
    };
}

/// One value of a key of `[practice]`.
pub trait Choice: Copy + Default + PartialEq + 'static {
    /// The key.
    const KEY: &str;
    /// Every value, with its word.
    const WORDS: &[(&str, Self)];

    /// As a plan writes the value.
    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|pair| pair.1 == self).map_or("", |pair| pair.0)
    }

    /// The line of a plan that declares it: `power_up = "locks"`.
    fn declaration(self) -> String {
        format!("{} = \"{}\"", Self::KEY, self.word())
    }
}

values! {
    /// How a train that enters a route releases its approach or time locking.
    TrainRelease = "train_release" {
        /// The first track is shunted, and then the second as well.
        Sequence = "sequence",
        /// The first two are shunted at once, while the tracks have power.
        TwoTracks = "two-tracks",
        /// The first is occupied, while the tracks have power.
        FirstTrack = "first-track",
    }
}

values! {
    /// What must be clear for a cancelled signal to release with no time.
    ApproachRelease = "approach_release" {
        /// Its approach, and the first track of its route.
        WithFirstTrack = "with-first-track",
        /// Its approach.
        ApproachAlone = "approach-alone",
    }
}

values! {
    /// What protects a train that saw a signal before a restart.
    PowerUp = "power_up" {
        /// Nothing moves or clears for the longest time of the plan.
        Hold = "hold",
        /// Every signal starts as if it had just been cancelled.
        Locks = "locks",
    }
}

values! {
    /// What a signal holds when it loses its proof of Stop unasked.
    FalseClear = "false_clear" {
        /// Every route from it.
        AllRoutes = "all-routes",
        /// The route as the switches lie.
        LinedRoute = "lined-route",
    }
}

values! {
    /// How the logic knows that a signal is at Stop.
    StopProof = "stop_proof" {
        /// From the signal, on its `_RGP` input.
        Wire = "wire",
        /// From its own lamp outputs.
        Internal = "internal",
    }
}

values! {
    /// How a machine that is in hand is kept from running.
    Selector = "selector" {
        /// The logic reads its `_SEL` input.
        Input = "input",
        /// The machine opens its own detection and motor.
        Machine = "machine",
    }
}

values! {
    /// What ends a stroke that does not finish.
    Cutoff = "cutoff" {
        /// A timer of the logic takes the power off.
        Timer = "timer",
        /// The machine's overload relay cuts the motor, and drops `_OLP`.
        Machine = "machine",
        /// A timer of the logic sends the switch back, if it is free.
        Restore = "restore",
    }
}

values! {
    /// How the office calls a switch.
    SwitchControl = "switch_control" {
        /// With a pulse.
        Pulse = "pulse",
        /// With a level that stands until the opposite call.
        Level = "level",
    }
}

values! {
    /// Where blocking devices are applied.
    Blocking = "blocking" {
        /// In the field logic.
        Field = "field",
        /// In the office, which sends no control for what is blocked.
        Office = "office",
    }
}

values! {
    /// When a signal is lit.
    Lighting = "lighting" {
        /// Always.
        Steady = "steady",
        /// While a track in its rear is occupied.
        Approach = "approach",
    }
}

values! {
    /// What keeps opposing trains out of a block.
    Traffic = "traffic" {
        /// A direction that is set, and locked while the block is in use.
        Locked = "locked",
        /// Codes in the rails. At rest they go both ways, a train or a route tumbles the opposing
        /// signals down, and direction sticks let another train follow.
        Coded = "coded",
    }
}

values! {
    /// Something that Part 236 does not ask for, and a railroad may.
    Feature = "requires" {
        /// A train that enters a route releases its approach or time locking.
        TwoTrackRelease = "two-track-release",
        /// Each switch comes free as the train leaves it.
        SectionalRelease = "sectional-release",
        /// A signal that dropped for a passing cause clears again by itself.
        Reclear = "reclear",
        /// A request waits until its signal can clear.
        StoredRequest = "stored-request",
        /// Each switch and signal has a lock light that follows its own locking.
        LockLights = "lock-lights",
    }
}

/// The `[practice]` of a plan.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field's type says what it is")]
pub struct Practice {
    pub train_release: TrainRelease,
    pub approach_release: ApproachRelease,
    pub power_up: PowerUp,
    pub false_clear: FalseClear,
    pub stop_proof: StopProof,
    pub selector: Selector,
    pub cutoff: Cutoff,
    pub switch_control: SwitchControl,
    pub blocking: Blocking,
    pub lighting: Lighting,
    pub traffic: Traffic,
    /// What must be there. The absence of anything else is a note.
    pub requires: Vec<Feature>,
    /// The file that it was read from, if it is not in the plan itself.
    pub file: Option<std::path::PathBuf>,
}

impl Practice {
    /// Each line that differs from the defaults, as a plan writes it.
    pub fn declarations(&self) -> Vec<String> {
        fn declared(choice: impl Choice) -> Option<String> {
            (choice != Default::default()).then(|| choice.declaration())
        }
        let features: Vec<_> = self.requires.iter().map(|feature| feature.word()).collect();
        let lines = [
            declared(self.train_release),
            declared(self.approach_release),
            declared(self.power_up),
            declared(self.false_clear),
            declared(self.stop_proof),
            declared(self.selector),
            declared(self.cutoff),
            declared(self.switch_control),
            declared(self.blocking),
            declared(self.lighting),
            declared(self.traffic),
            (!features.is_empty()).then(|| format!("{} = {features:?}", Feature::KEY)),
        ];
        lines.into_iter().flatten().collect()
    }
}
