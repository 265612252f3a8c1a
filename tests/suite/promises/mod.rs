//! Every public item of the first release, with its signature. The compiler is the judge: the tests do not build once
//! an item is gone, takes less or gives something else. Add to these lists, and never take from them.

#![expect(dead_code, reason = "nothing here has to run")]
#![allow(clippy::extra_unused_lifetimes, clippy::extra_unused_type_parameters, reason = "signatures share them")]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// The type has these associated functions. An `impl Trait` is passed on as it is, so a narrower bound fails.
macro_rules! functions {
    ($owner:ty: $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {
        const _: () = {$(
            fn $name<'a, 'c, W: std::io::Write, T>($($argument: $type),*) -> $result {
                <$owner>::$name($($argument),*)
            }
        )+};
    };
}

/// The type has these methods, which take it and one value and give it back.
macro_rules! setters {
    ($owner:ty: $($name:ident($type:ty)),+) => {
        functions!($owner: $($name(this: $owner, value: $type) -> $owner;)+);
    };
}

/// The enum has these variants, which hold nothing.
macro_rules! variants {
    ($owner:ident: $($name:ident),+) => {
        $(let _: $owner = $owner::$name;)+
    };
}

/// The value has these public fields.
macro_rules! fields {
    ($value:ident: $($name:ident: $type:ty),+) => {
        $(let _: $type = $value.$name;)+
    };
}

/// Each of the types has all the traits.
macro_rules! implements {
    ($($type:ty),+: $($bounds:tt)+) => {{
        fn has<T: $($bounds)+>() {}
        $(has::<$type>();)+
    }};
}

/// The type is `From` each of the others.
macro_rules! converts {
    ($to:ty: $($from:ty),+) => {
        $(let _ = <$to as From<$from>>::from;)+
    };
}

/// The traits that the compiler grants, and that a new private field can take away.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

#[cfg(feature = "read")]
mod read;
#[cfg(feature = "render")]
mod render;
mod workbook;
