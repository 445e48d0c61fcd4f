//! What each kind of check means, for readers who have no manual at hand.

use airbound_findings::CheckKind;
use serde::Serialize;

#[derive(Serialize)]
pub struct Help {
    pub title: &'static str,
    pub fails_when: &'static str,
    pub remedy: &'static str,
    /// The nearest entry of the Common Weakness Enumeration.
    pub cwe: u32,
}

pub fn help(kind: CheckKind) -> Help {
    let (title, cwe, fails_when, remedy) = match kind {
        CheckKind::DivisionByZero => (
            "Division by zero",
            369,
            "The divisor of a division or a remainder is zero, as an integer or a float.",
            "Test the divisor, or limit it away from zero.",
        ),
        CheckKind::IntegerOverflow => (
            "Integer overflow",
            190,
            "The result of integer arithmetic does not fit its type.",
            "Saturate the result, or compute it in a wider type.",
        ),
        CheckKind::ConversionOverflow => (
            "Conversion overflow",
            681,
            "A float does not fit the integer type that it is converted to; or, where the semantics ask, an integer does not.",
            "Saturate the value before it is converted.",
        ),
        CheckKind::FloatOverflow => (
            "Float overflow",
            682,
            "An operation on finite floats gives an infinity.",
            "Look for a divisor near zero, or an integrator with no limit.",
        ),
        CheckKind::FloatInvalid => (
            "Invalid float operation",
            682,
            "An operation or a math function makes a NaN (not a number).",
            "Limit the operands to the operation's domain.",
        ),
        CheckKind::InvalidShift => (
            "Invalid shift",
            1335,
            "A shift count is negative or too large, or a negative value is shifted left.",
            "Keep the count below the width of the type, and shift unsigned values.",
        ),
        CheckKind::OutOfBounds => (
            "Access out of bounds",
            119,
            "An index leaves its array, or an access leaves its object.",
            "Limit the index, or correct the bound that it is compared with.",
        ),
        CheckKind::InvalidPointer => (
            "Invalid pointer",
            476,
            "A null, dangling or wild pointer is used, a constant is written, or pointers to different objects are ordered.",
            "Set the pointer, before it is used, to an object that still lives.",
        ),
        CheckKind::Uninitialized => (
            "Uninitialized value",
            457,
            "A value is used before it was written.",
            "Give the variable a value on every path.",
        ),
        CheckKind::NonTermination => (
            "Loop or recursion that may not end",
            835,
            "A recursion is not proved to end, or a loop neither to end nor to wait for the clock in every round.",
            "Count the rounds, and leave the loop at a limit.",
        ),
        CheckKind::Assertion => (
            "Assertion",
            617,
            "An assertion does not hold, or an output leaves its required range.",
            "Saturate the value, or correct what is required of it.",
        ),
    };
    Help { title, fails_when, remedy, cwe }
}
