// SPDX-License-Identifier: GPL-2.0

//! From the settings of a drive to the drive, new or saved.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_config))]
mod suite {
    use crate::model::tests::prelude::*;

    fn sized(size_mb: u64, sectors: u64, sector_size: u32) -> DriveConfig {
        DriveConfig {
            size_mb,
            sectors,
            sector_size: Some(sector_size),
            ..Default::default()
        }
    }

    #[test]
    fn sectors_gives_the_exact_size() -> Result {
        let other_image = SpecError::OtherImageSize {
            setting: "sectors",
            value: 7,
            image_bytes: 4096,
        };
        // size_mb, sectors, the sector size and the image's size.
        let cases = [
            ((0, 1, 512, 0), Ok(1)),
            ((0, 12_345, 4096, 0), Ok(12_345)),
            ((1, 256, 4096, 0), Ok(256)),
            ((0, 8, 512, 4096), Ok(8)),
            ((0, 1 << 36, 4096, 0), Ok(1 << 36)),
            ((0, (1 << 36) + 1, 4096, 0), Err(SpecError::Size)),
            ((0, u64::MAX, 512, 0), Err(SpecError::Size)),
            ((1, 2047, 512, 0), Err(SpecError::TwoSizes)),
            ((0, 7, 512, 4096), Err(other_image)),
        ];
        each(cases, |((size_mb, sectors, sector_size, image), made)| {
            let built = sized(size_mb, sectors, sector_size).build::<TestPlatform>(image);
            check_eq(built.map(|drive| drive.spec.sectors), made)
        })
    }

    fn with_master(password: Option<u8>, master_id: Option<u16>) -> DriveConfig {
        DriveConfig {
            master_password: password.map(|byte| [byte; 32]),
            master_id,
            ..Default::default()
        }
    }

    #[test]
    fn a_master_password_must_be_the_one_that_a_saved_drive_has() -> Result {
        let saved = check_ok(with_master(Some(b'm'), Some(7)).build::<TestPlatform>(0))?;
        let cases = [
            ((None, None), None),
            ((Some(b'm'), Some(7)), None),
            ((Some(b' '), Some(7)), Some("master_password")),
            ((Some(b'm'), Some(8)), Some("master_id")),
        ];
        each(cases, |((password, id), odd)| {
            check_eq(with_master(password, id).disagreement(&saved), odd)
        })
    }

    #[test]
    fn a_master_password_needs_the_security_feature() -> Result {
        each([(Some(b'm'), None), (None, Some(7))], |(password, id)| {
            let mut config = with_master(password, id);
            config.features.set(Feature::Security, false);
            check_eq(config.check(), Err(SpecError::MasterWithoutSecurity))
        })
    }

    #[test]
    fn sectors_is_compared_in_the_sector_size_of_a_saved_drive() -> Result {
        let saved = check_ok(sized(0, 100, 4096).build::<TestPlatform>(0))?;
        each([(100, None), (800, Some("sectors"))], |(sectors, odd)| {
            let config = DriveConfig {
                sectors,
                ..Default::default()
            };
            check_eq(config.disagreement(&saved), odd)
        })
    }
}
