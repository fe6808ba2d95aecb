//! Enums that options and reports spell as words.

/// Defines an enum with `ALL`, `name`, `Display`, `FromStr` and serde, all from one list of names.
macro_rules! named {
    ($(#[$meta:meta])* pub enum $name:ident($noun:literal) {
        $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $word)] $variant,)+
        }

        impl $name {
            /// Every one of them.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name on the command line and in reports.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(word: &str) -> $crate::Result<Self> {
                Self::ALL.iter().copied().find(|known| known.name() == word).ok_or_else(|| {
                    let hint = $crate::wording::suggest(word, Self::ALL.iter().map(|known| known.name()));
                    $crate::Error::new($crate::ErrorKind::Options, format!("there is no {} `{word}`; {hint}", $noun))
                })
            }
        }
    };
}

pub(crate) use named;
