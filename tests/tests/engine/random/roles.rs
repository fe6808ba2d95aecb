//! What each type of model declares, written out again for the script and the reference.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Spin,
    Load,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Ping,
    Job,
    Rush,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Start,
    Message {
        topic: Topic,
        guarded: bool,
    },
    Timer,
    /// The rate depends on an `own` field, and perhaps on one of the neighbours'.
    Clock {
        own: Field,
        neighbors: Option<Field>,
        bounded: bool,
        per_edge: bool,
    },
    /// The rate depends on the time, the own spin and the neighbours' loads.
    Varying,
    Reactions,
    Change {
        own: Option<Field>,
        neighbors: Option<Field>,
    },
}

/// One handler.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    pub name: &'static str,
    pub cause: Cause,
    pub priority: i8,
    /// The neighbours' field that it reads.
    pub looks: Option<Field>,
    /// The shared fields that it writes beside its mind; `None` if it writes nothing at all.
    pub writes: Option<&'static [Field]>,
    /// Whether it writes the neighbours' loads.
    pub joins: bool,
    /// Whether it sends, and does whatever else its type of model allows.
    pub acts: bool,
    /// Whether its guard looks at the message.
    pub selects: bool,
}

impl Role {
    pub const fn new(name: &'static str, cause: Cause) -> Self {
        Self {
            name,
            cause,
            priority: 0,
            looks: None,
            writes: Some(&[]),
            joins: false,
            acts: true,
            selects: true,
        }
    }

    pub const fn message(name: &'static str, topic: Topic, guarded: bool) -> Self {
        Self::new(name, Cause::Message { topic, guarded })
    }

    pub const fn priority(self, priority: i8) -> Self {
        Self { priority, ..self }
    }

    pub const fn looks(self, field: Field) -> Self {
        Self { looks: Some(field), ..self }
    }

    pub const fn writes(self, fields: &'static [Field]) -> Self {
        Self { writes: Some(fields), ..self }
    }

    pub const fn read_only(self) -> Self {
        Self { writes: None, ..self }
    }

    pub const fn joins(self) -> Self {
        Self { joins: true, ..self }
    }

    pub const fn unselective(self) -> Self {
        Self { selects: false, ..self }
    }

    pub const fn mute(self) -> Self {
        Self { acts: false, ..self }
    }
}

/// One type of model.
#[derive(Clone, Copy, Debug)]
pub struct Cast {
    /// Each kind's name, and its handlers in order.
    pub kinds: &'static [(&'static str, &'static [Role])],
    pub retires: bool,
    pub promises: bool,
    /// Whether neighbours are seen with the data on their edges.
    pub weighted: bool,
    /// Whether it should get lattices wide enough for vectors.
    pub wide: bool,
    /// Whether the rates on its edges see the surroundings of both ends.
    pub lateral: bool,
}

impl Cast {
    pub const fn new(kinds: &'static [(&'static str, &'static [Role])]) -> Self {
        Self {
            kinds,
            retires: false,
            promises: false,
            weighted: false,
            wide: false,
            lateral: false,
        }
    }
}
