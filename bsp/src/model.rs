//! The nine devices that softpio can stand in for.

use crate::Lamp;

/// What a model is built to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// A GL-997X, which runs an application.
    Controller,
    /// Remote I/O on Modbus RTU or ASCII.
    SerialAdapter,
    /// Remote I/O on CC-Link IE Field Basic and Modbus TCP.
    CcLinkAdapter,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Model {
    /// Such as `GL-9973`.
    pub name: &'static str,
    pub family: Family,
    /// The four digits of the name, read as hex: register 0x1013.
    pub number: u16,
    /// Register 0x1002.
    pub product_code: u16,
    /// Register 0x1005.
    pub product_name: &'static str,
    /// The most modules that its rack takes.
    pub slots: u8,
    /// The most bytes that modules may occupy in each of `%I` and `%Q`.
    pub image_bytes: u32,
    /// The size of `%M`. An adapter has none.
    pub memory_words: u32,
    /// Its LEDs, from the top.
    pub lamps: [Lamp; 4],
}

const GL_997X: Model = Model {
    name: "",
    family: Family::Controller,
    number: 0,
    product_code: 0,
    product_name: "",
    slots: 63,
    image_bytes: 4096,
    memory_words: 8192,
    lamps: [Lamp::Mod, Lamp::Net, Lamp::Run, Lamp::Ios],
};

const SERIAL_ADAPTER: Model = Model {
    family: Family::SerialAdapter,
    memory_words: 0,
    lamps: [Lamp::Mod, Lamp::Rxd, Lamp::Txd, Lamp::Ios],
    ..GL_997X
};

const CC_LINK_ADAPTER: Model = Model { family: Family::CcLinkAdapter, image_bytes: 256, memory_words: 0, ..GL_997X };

#[rustfmt::skip]
static MODELS: [Model; 9] = [
    Model { name: "GL-9971", number: 0x9971, product_code: 0x9160, product_name: "GL-9971(PIO)",
            slots: 10, memory_words: 4096, ..GL_997X },
    Model { name: "GL-9972", number: 0x9972, product_code: 0x91E0, product_name: "GL-9972(PIO)",
            ..GL_997X },
    Model { name: "GL-9973", number: 0x9973, product_code: 0x91F0, product_name: "GL-9973(PIO)",
            ..GL_997X },
    Model { name: "GL-9974", number: 0x9974, product_code: 0x9200, product_name: "GL-9974(PIO)", ..GL_997X },
    Model { name: "GL-9975", number: 0x9975, product_code: 0x9210, product_name: "GL-9975(PIO)", ..GL_997X },
    Model { name: "GL-9073", number: 0x9073, product_code: 0x91A0, product_name: "GL-9073,Modbus/485 Adapter,GBUS",
            slots: 16, image_bytes: 256, ..SERIAL_ADAPTER },
    Model { name: "GN-9273", number: 0x9273, product_code: 0x9030, product_name: "GN-9273,Modbus/485 Adapter,GBUS",
            ..SERIAL_ADAPTER },
    Model { name: "GL-9084", number: 0x9084, product_code: 0x9190, product_name: "GL-9084,CC-Link IE Field Basic,GBUS",
            slots: 16, lamps: [Lamp::Mod, Lamp::Net, Lamp::Err, Lamp::Ios], ..CC_LINK_ADAPTER },
    Model { name: "GN-9284", number: 0x9284, product_code: 0x90B0, product_name: "GN-9284,CC-Link IE Field Basic,GBUS",
            slots: 32, lamps: [Lamp::Mod, Lamp::DLink, Lamp::RunErr, Lamp::Ios], ..CC_LINK_ADAPTER },
];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no model is named `{0}`; choose one of {names}", names = MODELS.each_ref().map(|model| model.name).join(", "))]
pub struct UnknownModel(pub String);

impl Model {
    /// Register 0x1000.
    pub const VENDOR_ID: u16 = 0x02E5;
    /// Register 0x1001.
    pub const DEVICE_TYPE: u16 = 0x000C;
    /// The GL-9973.
    pub const DEFAULT: &'static Self = &MODELS[2];

    /// The model with this name, in any letter case.
    pub fn find(name: &str) -> Result<&'static Self, UnknownModel> {
        MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name)).ok_or_else(|| UnknownModel(name.to_owned()))
    }

    pub fn is_adapter(&self) -> bool {
        self.family != Family::Controller
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_numbers_agree() {
        assert_eq!(Model::DEFAULT.name, "GL-9973");
        for model in &MODELS {
            assert_eq!(format!("{:04X}", model.number), model.name[3..]);
            assert!(model.product_name.starts_with(model.name));
            assert_eq!(Model::find(&model.name.to_lowercase()), Ok(model));
        }
        assert!(Model::find("GL-1").unwrap_err().to_string().contains("GN-9284"));
    }
}
