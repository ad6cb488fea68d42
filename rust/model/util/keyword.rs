// SPDX-License-Identifier: GPL-2.0

//! Values that users know by name.

use core::fmt;

pub trait Keyword: Copy + 'static {
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    /// Finds the value named `text`, in any letter case.
    fn named(text: &[u8]) -> Option<Self> {
        let matches = |value: &Self| value.name().as_bytes().eq_ignore_ascii_case(text);
        Self::ALL.iter().copied().find(matches)
    }

    /// Writes every name, for an error message.
    fn list(f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::write_some(f, ", ", |_| true)
    }

    /// Writes the names of the values that are `wanted`, with `separator` between them.
    fn write_some(
        f: &mut fmt::Formatter<'_>,
        separator: &str,
        wanted: impl Fn(Self) -> bool,
    ) -> fmt::Result {
        let mut before = "";
        for value in Self::ALL.iter().filter(|value| wanted(**value)) {
            write!(f, "{before}{}", value.name())?;
            before = separator;
        }
        Ok(())
    }
}

/// Declares an enum that is a [`Keyword`].
macro_rules! keywords {
    (
        $(#[$meta:meta])*
        $visibility:vis enum $type:ident {
            $($(#[$doc:meta])* $variant:ident = $name:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $type {
            $($(#[$doc])* $variant,)+
        }

        impl $crate::model::util::keyword::Keyword for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }
    };
}
pub(crate) use keywords;
