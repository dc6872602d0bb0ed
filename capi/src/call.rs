//! What every function does at the boundary: check its arguments, and report its fault.

use core::mem::MaybeUninit;
use core::num::NonZeroU32;
use core::ops::Range;
use core::slice;

use sidelink::Error;

use crate::error::*;

/// A fault that is already described in the caller's `sidelink_error`. Keeping only its code keeps
/// stack frames small.
pub struct Reported(NonZeroU32);

pub type Result<T> = core::result::Result<T, Reported>;

/// C's `bool`, without the undefined behaviour of a Rust one that holds neither 0 nor 1.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Bool(u8);

impl Bool {
    /// Converts the members that apply only when this flag is set.
    pub fn then<T>(self, convert: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        bool::from(self).then(convert).transpose()
    }
}

impl From<bool> for Bool {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl From<Bool> for bool {
    fn from(value: Bool) -> Self {
        value.0 != 0
    }
}

/// One call from C.
///
/// With `REREAD` it converts arguments that have passed their checks once, and so has none of the
/// stack frames that describe a fault.
#[derive(Default)]
pub struct Call<'a, const REREAD: bool = false> {
    error: Option<&'a mut MaybeUninit<sidelink_error>>,
    /// Receives the size of the result.
    len: Option<&'a mut MaybeUninit<usize>>,
    /// The addresses of the array that the call writes.
    output: Range<usize>,
    /// The item of the caller's array that is being checked.
    index: Option<usize>,
}

impl<'a> Call<'a> {
    #[inline(always)]
    pub fn run(
        error: Option<&'a mut MaybeUninit<sidelink_error>>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> sidelink_result {
        let mut call = Self { error, ..Self::default() };
        body(&mut call).map_or_else(|fault| fault.0.get(), |()| SIDELINK_OK)
    }

    /// Runs a function whose one result goes to the argument `name`.
    #[inline(always)]
    pub fn answer<T>(
        (name, out): (&'static str, Option<&mut MaybeUninit<T>>),
        error: Option<&'a mut MaybeUninit<sidelink_error>>,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> sidelink_result {
        Self::run(error, |call| {
            let result = compute(call)?;
            call.required(name, out)?.write(result);
            Ok(())
        })
    }

    /// Runs a decoder of one struct.
    ///
    /// # Safety
    /// As [`input`](Self::input).
    #[inline(always)]
    pub unsafe fn decode<T>(
        (pdu, pdu_len): (*const u8, usize),
        value: Option<&mut MaybeUninit<T>>,
        error: Option<&'a mut MaybeUninit<sidelink_error>>,
        decode: impl FnOnce(&mut Self, &[u8]) -> Result<T>,
    ) -> sidelink_result {
        Self::run(error, |call| {
            // SAFETY: passed on from the caller.
            let pdu = unsafe { call.input("pdu", pdu, pdu_len) }?;
            call.required("value", value)?.write(decode(call, pdu)?);
            Ok(())
        })
    }

    /// Runs an encoder, which returns its length.
    ///
    /// # Safety
    /// As [`output`](Self::output).
    #[inline(always)]
    pub unsafe fn encode(
        (out, capacity): (*mut u8, usize),
        len: Option<&'a mut MaybeUninit<usize>>,
        error: Option<&'a mut MaybeUninit<sidelink_error>>,
        encode: impl FnOnce(&mut Self, &mut [u8]) -> Result<usize>,
    ) -> sidelink_result {
        Self::run(error, |call| {
            // SAFETY: passed on from the caller.
            let out = unsafe { call.output("out", out, capacity) }?;
            call.len = Some(call.required("len", len)?);
            let len = encode(call, out)?;
            call.tell_len(len);
            Ok(())
        })
    }

    /// Runs a decoder of a list, and writes all of its items into the caller's array, or none.
    ///
    /// # Safety
    /// As [`input`](Self::input) and [`output`](Self::output).
    #[inline(always)]
    pub unsafe fn decode_list<'b, T, I: Iterator<Item: Into<T>> + Clone>(
        (pdu, pdu_len): (*const u8, usize),
        (name, array, capacity): (&'static str, *mut T, usize),
        count: Option<&'a mut MaybeUninit<usize>>,
        error: Option<&'a mut MaybeUninit<sidelink_error>>,
        decode: impl FnOnce(&mut Self, &'b [u8]) -> Result<I>,
    ) -> sidelink_result {
        Self::run(error, |call| {
            // SAFETY: passed on from the caller.
            let array = unsafe { call.output(name, array.cast::<MaybeUninit<T>>(), capacity) }?;
            // SAFETY: passed on from the caller.
            let pdu = unsafe { call.input("pdu", pdu, pdu_len) }?;
            call.len = Some(call.required("count", count)?);
            let items = decode(call, pdu)?;
            let count = items.clone().count();
            call.claim(name, count, capacity)?;
            for (slot, item) in array.iter_mut().zip(items) {
                slot.write(item.into());
            }
            call.tell_len(count);
            Ok(())
        })
    }
}

impl<const REREAD: bool> Call<'_, REREAD> {
    /// An array that the call reads. Refuses one that overlaps the [`output`](Self::output), as
    /// when a PDU is encoded over the one that its payload still points into.
    ///
    /// # Safety
    /// `first` is null, or points to `len` items that nothing else changes during `'b`.
    pub unsafe fn input<'b, T>(
        &mut self,
        name: &'static str,
        first: *const T,
        len: usize,
    ) -> Result<&'b [T]> {
        if len == 0 {
            return Ok(&[]);
        }
        if !REREAD {
            self.check_array(name, first.addr(), len, size_of::<T>())?;
        }
        // SAFETY: not null and apart from the output, so valid by this function's contract.
        Ok(unsafe { slice::from_raw_parts(first, len) })
    }

    /// The array that the call writes. It need not be initialised, since every encoder writes an
    /// octet before it reads it; the C tests hold them to that under Valgrind.
    ///
    /// # Safety
    /// `first` is null, or points to room for `len` items that nothing else uses during `'b`. No
    /// [`input`](Self::input) came before.
    pub unsafe fn output<'b, T>(
        &mut self,
        name: &'static str,
        first: *mut T,
        len: usize,
    ) -> Result<&'b mut [T]> {
        if len == 0 {
            return Ok(&mut []);
        }
        self.check_array(name, first.addr(), len, size_of::<T>())?;
        self.output = first.addr()..first.wrapping_add(len).addr();
        // SAFETY: not null, so valid by this function's contract.
        Ok(unsafe { slice::from_raw_parts_mut(first, len) })
    }

    #[inline(never)]
    fn check_array(
        &mut self,
        name: &'static str,
        start: usize,
        len: usize,
        item_size: usize,
    ) -> Result<()> {
        // No object is larger. Such a length is most often a negative one, converted to `size_t`.
        let most = isize::MAX.unsigned_abs();
        match len.checked_mul(item_size).filter(|&octets| octets <= most) {
            _ if start == 0 => Err(self.null(name)),
            None => {
                let error = sidelink_error::new(SIDELINK_OUT_OF_RANGE, name);
                let max = most.checked_div(item_size).unwrap_or(most);
                Err(self.report(sidelink_error { found: len, max, ..error }))
            }
            Some(octets)
                if start < self.output.end && self.output.start < start.saturating_add(octets) =>
            {
                Err(self.report(sidelink_error::new(SIDELINK_OVERLAP, name)))
            }
            Some(_) => Ok(()),
        }
    }

    /// Checks every item of the caller's array. A fault gets the item's index.
    #[inline(always)]
    pub fn check_each<'b, C, T>(
        &mut self,
        items: &'b [C],
        convert: impl Fn(&'b C, &mut Self) -> Result<T>,
    ) -> Result<()> {
        for (index, item) in items.iter().enumerate() {
            self.index = Some(index);
            convert(item, self)?;
        }
        self.index = None;
        Ok(())
    }

    pub fn required<T>(&mut self, name: &'static str, pointer: Option<T>) -> Result<T> {
        pointer.ok_or_else(|| self.null(name))
    }

    /// The integer `name` as the type that holds its legal values, or as the enum that it codes.
    #[inline(always)]
    pub fn field<T: TryFrom<u32, Error = Error>>(
        &mut self,
        name: &'static str,
        value: impl Into<u32>,
    ) -> Result<T> {
        if REREAD {
            self.check(T::try_from(value.into()))
        } else {
            self.convert(name, value.into())
        }
    }

    #[inline(never)]
    fn convert<T: TryFrom<u32, Error = Error>>(
        &mut self,
        name: &'static str,
        value: u32,
    ) -> Result<T> {
        T::try_from(value).map_err(|error| self.refuse(&error, Some(name)))
    }

    #[inline(always)]
    pub fn check<T>(&mut self, result: core::result::Result<T, Error>) -> Result<T> {
        match result {
            Ok(value) => Ok(value),
            Err(_) if REREAD => Err(Reported(NonZeroU32::MAX)),
            Err(ref error) => Err(self.refuse(error, None)),
        }
    }

    /// Refuses an output that cannot hold `needed` items.
    pub fn claim(&mut self, name: &'static str, needed: usize, capacity: usize) -> Result<()> {
        if needed <= capacity {
            return Ok(());
        }
        let error = sidelink_error::new(SIDELINK_BUFFER_TOO_SMALL, name);
        Err(self.report(sidelink_error { found: capacity, min: needed, ..error }))
    }

    #[inline(never)]
    pub fn out_of_range(&mut self, name: &'static str, found: u32, min: u32, max: u32) -> Reported {
        let (found, min, max) = (found as usize, min as usize, max as usize);
        let error = sidelink_error::new(SIDELINK_OUT_OF_RANGE, name);
        self.report(sidelink_error { found, min, max, ..error })
    }

    #[inline(never)]
    pub fn invalid(&mut self, name: &'static str, found: u32, rule: &'static str) -> Reported {
        let error = sidelink_error::new(SIDELINK_INVALID, name);
        self.report(sidelink_error { found: found as usize, rule: rule.into(), ..error })
    }

    #[inline(never)]
    fn null(&mut self, name: &'static str) -> Reported {
        self.report(sidelink_error::new(SIDELINK_NULL_POINTER, name))
    }

    #[inline(never)]
    fn refuse(&mut self, error: &Error, name: Option<&'static str>) -> Reported {
        self.report(sidelink_error { field: name.unwrap_or(error.field()).into(), ..error.into() })
    }

    #[inline(always)]
    fn report(&mut self, error: sidelink_error) -> Reported {
        let code = NonZeroU32::new(error.code).unwrap_or(NonZeroU32::MAX);
        if error.code == SIDELINK_BUFFER_TOO_SMALL {
            self.tell_len(error.min);
        }
        if let Some(out) = &mut self.error {
            out.write(sidelink_error { index: self.index.map_or(-1, usize::cast_signed), ..error });
        }
        Reported(code)
    }

    fn tell_len(&mut self, len: usize) {
        if let Some(out) = &mut self.len {
            out.write(len);
        }
    }
}
