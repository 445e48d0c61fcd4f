//! The keywords of embedded compilers, as macros. What a macro cannot do, [`crate::respell`] does.
//! Invariant: a keyword is dropped only if it changes no value and no layout; one that would is left to fail.

use crate::Dialect;

/// What [`crate::respell`] writes.
const RESPELLED: &[&str] = &["_Asm_=__asm__(\"\");", "_Push_=_Pragma(\"pack(push)\")", "_Pop_=_Pragma(\"pack(pop)\")"];
const PACKED: &str = "__packed=__attribute__((packed))";
const WEAK: &str = "__weak=__attribute__((weak))";
const ALIGN: &str = "__align(n)=__attribute__((aligned(n)))";

/// The keywords that say only where something is placed or how it is called, then those that have a meaning.
fn keywords(dialect: Dialect) -> (&'static str, &'static [&'static str]) {
    match dialect {
        Dialect::Iar => (
            "__root __ramfunc __interrupt __irq __fiq __swi __svc __nested __task __monitor __intrinsic __noreturn \
             __stackless __arm __thumb __interwork __absolute __raw __save_reg20 __cc_version1 __cc_version2 \
             __tiny __near __far __huge __saddr __data16 __data20 __data24 __data32 __near_func __far_func \
             __flash __farflash __eeprom __io __sfr __ro_placement __nounwind __cmse_nonsecure_entry",
            &[
                PACKED,
                WEAK,
                "__no_init=__attribute__((annotate(\"no_init\")))",
                "__persistent=__attribute__((annotate(\"no_init\")))",
                "__ALIGNOF__=__alignof__",
            ],
        ),
        Dialect::Keil => (
            "__irq __pure __softfp __value_in_regs __writeonly __task __svc(n) __svc_indirect(n) __swi(n) __smc(n) \
             __global_reg(n)",
            &[PACKED, WEAK, ALIGN, "__forceinline=__inline__", "__int64=long long", "__ALIGNOF__=__alignof__"],
        ),
        Dialect::Ti => {
            ("interrupt __interrupt cregister __cregister near far __near __far ioport __ioport __ramfunc", &[PACKED])
        }
        Dialect::GreenHills => ("__interrupt __nearcall __farcall __linkonce __noinline", &[PACKED, WEAK]),
        Dialect::Tasking => (
            "__near __far __huge __shuge __a0 __a1 __a8 __a9 __at(address) __interrupt(...) __interrupt_fast(...) \
             __trap(...) __trap_fast(...) __vector_table(...) __bisr_(...) __enable_ __indirect __noinline __stackparm \
             __unaligned __share __clone __private0 __private1 __private2 __private3 __private4 __private5 __sfr",
            &[PACKED, ALIGN, "__sfrbit16=short", "__sfrbit32=int"],
        ),
    }
}

pub fn arguments(dialect: Dialect) -> Vec<String> {
    let (dropped, meaningful) = keywords(dialect);
    let dropped = dropped.split_whitespace().map(|keyword| format!("-D{keyword}="));
    let meaningful = meaningful.iter().chain(RESPELLED).map(|definition| format!("-D{definition}"));
    dropped.chain(meaningful).chain(["-fdeclspec".into()]).collect()
}

/// The first words of the pragmas that only place, tune or silence.
pub fn harmless_pragmas(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Iar => {
            "location section segment dataseg constseg codeseg memory vector inline optimize language required \
             data_alignment default_function_attributes diag_suppress diag_default diag_remark diag_warning diag_error \
             system_include rtmodel call_graph_root calls function_effects swi_number unroll vectorize \
             cstat_disable cstat_enable cstat_restore cstat_suppress __printf_args __scanf_args"
        }
        Dialect::Keil => {
            "anon_unions no_anon_unions arm thumb import inline no_inline O0 O1 O2 O3 Ospace Otime unroll \
             unroll_completely diag_suppress diag_default diag_remark diag_warning diag_error softfp_linkage \
             no_softfp_linkage hdrstop no_pch"
        }
        Dialect::Ti => {
            "CODE_SECTION DATA_SECTION SET_CODE_SECTION SET_DATA_SECTION CODE_ALIGN DATA_ALIGN CODE_STATE INTERRUPT \
             vector TASK SWI_ALIAS RETAIN CLINK MUST_ITERATE PROB_ITERATE UNROLL FUNC_ALWAYS_INLINE \
             FUNC_CANNOT_INLINE FUNC_EXT_CALLED FUNCTION_OPTIONS FORCEINLINE NOINLINE NO_HOOKS CHECK_MISRA RESET_MISRA \
             CHECK_ULP RESET_ULP diag_suppress diag_default diag_remark diag_warning diag_error diag_push diag_pop"
        }
        Dialect::GreenHills => "ghs alignvar intvect ident inline",
        Dialect::Tasking => {
            "section endsection optimize endoptimize tradeoff inline noinline smartinline warning nowarning \
             protect endprotect source nosource profiling code_core_association data_core_association \
             default_near_size default_a0_size default_a1_size extern switch linear_switch jump_switch"
        }
    }
}
