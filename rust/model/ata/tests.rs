// SPDX-License-Identifier: GPL-2.0

//! Blocks, and the passwords and text in them.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_ata_blocks))]
mod suite {
    use crate::model::{
        ata::{Level, PasswordBlock, Role, Text},
        tests::prelude::*,
    };

    #[test]
    fn numbers_are_little_endian_and_text_is_swapped() -> Result {
        let mut block = Block([0xee; 512]);
        block.set_number(1..4, 0x0605_0403_0201);
        block.set_text(5..7, b"abcd");
        check_eq(
            &block.0[..16],
            b"\xee\xee\x01\x02\x03\x04\x05\x06\xee\xeebadc\xee\xee",
        )?;
        check_eq(
            (block.word(2), block.number(1..4)),
            (0x0403, 0x0605_0403_0201),
        )
    }

    #[test]
    fn the_seal_covers_every_byte() -> Result {
        let mut block = Block([1; 512]).sealed();
        // 510 + A5h + 5Dh = 300h
        check_eq(block.word(255), 0x5da5)?;
        check(block.is_sealed())?;
        each(0..512, |byte| {
            block.0[byte] ^= 0x10;
            let sealed = block.is_sealed();
            block.0[byte] ^= 0x10;
            check(!sealed)
        })?;
        check(!Block::zeroed().is_sealed())
    }

    #[test]
    fn each_control_bit_has_one_meaning() -> Result {
        each(0..16, |bit| {
            let mut bytes = [0; 512];
            bytes[bit / 8] = 1 << (bit % 8);
            let sent = Block(bytes);
            let block = PasswordBlock(&sent);
            let meaning = [
                block.role() == Role::Master,
                block.enhanced(),
                block.level() == Level::Maximum,
            ];
            check_eq(meaning, [bit == 0, bit == 1, bit == 8])
        })
    }

    #[test]
    fn the_password_is_words_1_to_16_and_the_identifier_word_17() -> Result {
        let sent = Block(core::array::from_fn(|index| index as u8));
        let block = PasswordBlock(&sent);
        check_eq(
            (block.password(), block.master_id()),
            (&sent.0[2..34], 0x2322),
        )
    }

    #[test]
    fn text_is_padded_with_spaces() -> Result {
        let text = check_some(Text::<6>::new(b" a~"))?;
        check_eq((text.padded(), text.as_str()), (b" a~   ", "a~"))
    }

    #[test]
    fn text_must_be_printable_and_fit() -> Result {
        check(Text::<4>::new(b"four").is_some())?;
        each(
            ["", "  ", "five!", "a\0", "a\x1f", "a\x7f", "\u{e9}"],
            |text| check_eq(Text::<4>::new(text.as_bytes()), None),
        )
    }
}
