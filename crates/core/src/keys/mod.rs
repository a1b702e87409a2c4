//! Declarations of a board file's keys.
//!
//! [`keys!`](crate::keys!) says once what a key is called, takes and means, what it is by default,
//! and whether the page may change it. The reader, the [`schema`], the page's permissions and the
//! manual's tables all come from that.

mod declare;
mod document;
mod json;
mod kind;
mod schema;
mod syntax;
mod table;
mod value;

pub use self::declare::{
    Declaration, by_hand, choice, custom, device_path, flag, label, number, one_of, range_among,
    relative_path, section, sections, time, whole,
};
pub use self::document::Document;
pub use self::json::read_json;
pub use self::kind::{Fallback, Form, Group, Key, Kind, Page};
pub use self::schema::schema;
pub use self::syntax::{parse_toml, tidy};
pub use self::table::Table;
pub use self::value::Value;

/// The longest `name` of an output, a segment, a supply or a document.
pub const MAX_NAME_CHARS: usize = 100;

/// Declares groups of keys. Each becomes a struct, with `read` to fill it from a [`Table`], `group`
/// to describe it, and the `Default` that an empty table gives.
///
/// ```text
/// pub struct Fan(model: Option<Model> = None) {
///     /// the meaning, as the manual gives it
///     field as "key": u32 = whole(1..=100).page().or(25),
///     ..other: usize,
/// }
/// ```
///
/// - A key is called as its field is, unless `as` names it. It may use the fields before it.
/// - A key without a type has no field. It is a [`section`], or is read [`by_hand`].
/// - A parameter is what the keys depend on. Its value here is the one that allows the most, for
///   the schema and the manual.
/// - A field after `..` is no key. It starts as its type's default.
#[macro_export]
macro_rules! keys {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(($($parameter:ident: $of:ty = $widest:expr),*))? {
            $(
                $(#[doc = $meaning:literal])+
                $field:ident $(as $key:literal)? $(: $type:ty)? = $declaration:expr,
            )*
            $(..$other:ident: $other_type:ty,)*
        }
    )*) => {$(
        $(#[$attribute])*
        $visibility struct $name {
            $($(pub $field: $type,)?)*
            $(pub $other: $other_type,)*
        }

        impl $name {
            /// Reads the keys, and reports each mistake in them.
            #[allow(unused_variables)]
            pub fn read(table: &$crate::keys::Table $($(, $parameter: $of)*)?) -> Self {
                $(
                    let name = [stringify!($field) $(, $key)?];
                    let meaning = concat!($($meaning),+).trim();
                    let $field = table.declare(name[name.len() - 1], meaning, $declaration);
                )*
                Self {
                    $($($field: ::std::convert::identity::<$type>($field),)?)*
                    $($other: Default::default(),)*
                }
            }

            /// What is declared of the keys.
            #[allow(dead_code)]
            pub fn group() -> $crate::keys::Group {
                $crate::keys::Group::of(|table| Self::read(table $($(, $widest)*)?))
            }
        }

        impl Default for $name {
            fn default() -> Self {
                $crate::keys::Table::blank(|table| Self::read(table $($(, $widest)*)?))
            }
        }
    )*};
}
