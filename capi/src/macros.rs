//! What the formats of fixed layout share. cbindgen does not expand macros, so the structs and the
//! functions' signatures are written out, and these macros give only conversions and bodies.

/// The body of a function that decodes a `$type` into the caller's struct. The last argument of a
/// format with a configuration names the function that checks it, and C's argument for it.
macro_rules! decode {
    ($type:ty, $pdu:expr, $value:ident, $error:ident $(, $check:ident($config:ident))?) => {
        Call::decode($pdu, $value, $error, |call, pdu| {
            $(let $config = $check(call, $config)?;)?
            call.check(<$type>::decode(pdu $(, $config)?)).map(Into::into)
        })
    };
}

/// The body of a function that encodes the caller's struct, with a configuration as in `decode!`.
/// `value(config)` is for a struct whose `to_rust` needs the configuration too.
macro_rules! encode {
    ($value:ident $(($needed:expr))?, $out:expr, $len:ident, $error:ident
        $(, $check:ident($config:ident))?) => {
        Call::encode($out, $len, $error, |call, out| {
            $(let $config = $check(call, $config)?;)?
            let value = call.required("value", $value)?.to_rust(call $(, $needed)?)?;
            call.check(value.encode($($config,)? out))
        })
    };
}

/// Gives a C struct `From` the library's value, and a `to_rust` that checks each member. Members
/// that have the same name on both sides are listed once, by kind:
///
/// - `integer`: a type of limited range in Rust.
/// - `code`: an enum in Rust, and the code that is sent for it in C.
/// - `plain`: a flag, or an integer of which every value is legal.
/// - `nested`: a struct with conversions of its own.
///
/// Any others follow, written out for each direction.
macro_rules! conversions {
    ($c:ident <=> $rust:ident $members:tt) => {
        conversions!($c <=> $rust $members to_c(value) {} to_rust(this, call) {});
    };
    (
        $c:ident <=> $rust:ident $(<$life:lifetime>)? { $($kind:ident: $($member:ident),+;)+ }
        to_c($value:ident) { $($c_members:tt)* }
        to_rust($this:ident, $call:ident $(, $config:ident: $type:ty)?) { $($rust_fields:tt)* }
    ) => {
        impl From<$rust $(<$life>)?> for $c {
            fn from($value: $rust $(<$life>)?) -> Self {
                Self { $($($member: conversions!(@$kind $value.$member),)+)+ $($c_members)* }
            }
        }

        impl $c {
            // Out of line, its frame is gone before the encoder's begins.
            #[inline(never)]
            fn to_rust(&self, $call: &mut Call<'_> $(, $config: $type)?) -> Result<$rust $(<$life>)?> {
                let $this = self;
                Ok($rust {
                    $($($member: conversions!(@$kind $this.$member, $call, stringify!($member)),)+)+
                    $($rust_fields)*
                })
            }
        }
    };
    (@integer $rust:expr) => { $rust.get() };
    (@integer $c:expr, $call:ident, $name:expr) => { $call.field($name, $c)? };
    (@code $rust:expr) => { $rust as u8 };
    (@code $c:expr, $call:ident, $name:expr) => { $call.field($name, $c)? };
    (@plain $either:expr $(, $call:ident, $name:expr)?) => { $either.into() };
    (@nested $rust:expr) => { $rust.into() };
    (@nested $c:expr, $call:ident, $name:expr) => { $c.to_rust($call)? };
}
