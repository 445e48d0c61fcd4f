//! Tests of the `airbound` command as its users run it. One binary, so that it is linked once.

mod batch;
mod build_flags;
mod cache;
mod cases;
mod commands;
mod configuration;
mod environment;
mod evidence;
mod examples;
mod explain;
mod first_hour;
mod harness;
mod init;
mod inspect;
mod merge;
mod project;
mod qualify;
mod refusals;
mod report;
mod result;
mod review;
mod saved_files;
mod soak;
mod solver;
mod techniques;
mod wrap_around;
