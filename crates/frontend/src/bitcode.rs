//! Reads the target triple of LLVM bitcode. Clang reads all the rest.

const MODULE_BLOCK: u64 = 8;
const TRIPLE_RECORD: u64 = 2;
const ENTER_BLOCK: u64 = 1;
const PLAIN_RECORD: u64 = 3;

/// None if the file is damaged or names no target.
pub(crate) fn triple(file: &[u8]) -> Option<String> {
    // Apple's targets put a header before the stream.
    let start = if file.starts_with(b"\xde\xc0\x17\x0b") {
        Bits { bytes: file, position: 64 }.fixed(32)?
    } else {
        0
    };
    let bytes = file.get(usize::try_from(start).ok()?..)?.strip_prefix(b"BC\xc0\xde")?;
    let (mut bits, mut id_width) = (Bits { bytes, position: 0 }, 2);
    // LLVM defines no abbreviation in the module before it has written the triple.
    loop {
        match bits.fixed(id_width)? {
            ENTER_BLOCK => {
                let (block, inner_width) = (bits.variable(8)?, bits.variable(4)?);
                bits.position = bits.position.next_multiple_of(32);
                let words = bits.fixed(32)?;
                match block {
                    MODULE_BLOCK => id_width = Some(inner_width).filter(|width| (2..=32).contains(width))?,
                    _ => bits.position += words * 32,
                }
            }
            PLAIN_RECORD => {
                let (code, length) = (bits.variable(6)?, bits.variable(6)?);
                let values =
                    (0..length).map(|_| Some(bits.variable(6)? as u8)).collect::<Option<Vec<_>>>()?;
                if code == TRIPLE_RECORD {
                    return String::from_utf8(values)
                        .ok()
                        .filter(|text| text.bytes().all(|byte| byte.is_ascii_graphic()));
                }
            }
            _ => return None,
        }
    }
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl Bits<'_> {
    fn fixed(&mut self, width: u64) -> Option<u64> {
        (0..width).try_fold(0, |value, bit| {
            let byte = self.bytes.get(usize::try_from(self.position / 8).ok()?)?;
            let next = u64::from(byte >> (self.position % 8) & 1);
            self.position += 1;
            Some(value | next << bit)
        })
    }

    /// A number in chunks, each of which says by its top bit whether another follows.
    fn variable(&mut self, width: u64) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(width as usize - 1) {
            value |= self.fixed(width - 1)? << shift;
            if self.fixed(1)? == 0 {
                return Some(value);
            }
        }
        None
    }
}
