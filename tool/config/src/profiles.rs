//! The profiles of `configs/`, embedded.

macro_rules! embed {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../configs/", $name, ".yaml")))),*]
    };
}

/// Each profile's name and text.
pub const PROFILES: &[(&str, &str)] = embed!(
    "strict",
    "fast",
    "precise",
    "simulink",
    "scade",
    "targetlink",
    "iar",
    "keil",
    "ti",
    "greenhills",
    "tasking"
);
