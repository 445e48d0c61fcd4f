//! The thin wrapper around libclang, and the only unsafe code of the project.
//! Invariant: the library stays loaded for ever, and no cursor, type or file outlives its [`Parsed`] unit.
#![allow(unsafe_code)]

use clang_sys::*;
use smallvec::SmallVec;
use std::ffi::{CStr, CString, c_char, c_int, c_longlong, c_uint, c_ulong, c_ulonglong, c_void};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::OnceLock;

/// The functions are bound here, not by `clang-sys`, whose loader takes no path and is slow to search.
macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        struct Functions {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        impl Functions {
            unsafe fn bind(library: libloading::Library) -> Result<Self, libloading::Error> {
                Ok(Self {
                    $($name: *unsafe { library.get(concat!(stringify!($name), "\0").as_bytes()) }?,)*
                    _library: library,
                })
            }
        }
    };
}

functions! {
    clang_getCursorBinaryOperatorKind(CXCursor) -> CXBinaryOperatorKind;
    clang_getCursorUnaryOperatorKind(CXCursor) -> CXUnaryOperatorKind;
    clang_getClangVersion() -> CXString;
    clang_getCString(CXString) -> *const c_char;
    clang_disposeString(CXString);
    clang_createIndex(c_int, c_int) -> CXIndex;
    clang_disposeIndex(CXIndex);
    clang_parseTranslationUnit2(
        CXIndex, *const c_char, *const *const c_char, c_int, *mut CXUnsavedFile, c_uint, c_int, *mut CXTranslationUnit
    ) -> CXErrorCode;
    clang_saveTranslationUnit(CXTranslationUnit, *const c_char, c_uint) -> CXSaveError;
    clang_getFile(CXTranslationUnit, *const c_char) -> CXFile;
    clang_disposeTranslationUnit(CXTranslationUnit);
    clang_getTranslationUnitCursor(CXTranslationUnit) -> CXCursor;
    clang_getInclusions(CXTranslationUnit, CXInclusionVisitor, CXClientData);
    clang_getFileName(CXFile) -> CXString;
    clang_getFileContents(CXTranslationUnit, CXFile, *mut usize) -> *const c_char;
    clang_getDiagnosticSetFromTU(CXTranslationUnit) -> CXDiagnosticSet;
    clang_getNumDiagnosticsInSet(CXDiagnosticSet) -> c_uint;
    clang_getDiagnosticInSet(CXDiagnosticSet, c_uint) -> CXDiagnostic;
    clang_getChildDiagnostics(CXDiagnostic) -> CXDiagnosticSet;
    clang_getDiagnosticSeverity(CXDiagnostic) -> CXDiagnosticSeverity;
    clang_getDiagnosticSpelling(CXDiagnostic) -> CXString;
    clang_getDiagnosticLocation(CXDiagnostic) -> CXSourceLocation;
    clang_getFileLocation(CXSourceLocation, *mut CXFile, *mut c_uint, *mut c_uint, *mut c_uint);
    clang_getExpansionLocation(CXSourceLocation, *mut CXFile, *mut c_uint, *mut c_uint, *mut c_uint);
    clang_getRange(CXSourceLocation, CXSourceLocation) -> CXSourceRange;
    clang_getRangeEnd(CXSourceRange) -> CXSourceLocation;
    clang_getRangeStart(CXSourceRange) -> CXSourceLocation;
    clang_tokenize(CXTranslationUnit, CXSourceRange, *mut *mut CXToken, *mut c_uint);
    clang_disposeTokens(CXTranslationUnit, *mut CXToken, c_uint);
    clang_getTokenSpelling(CXTranslationUnit, CXToken) -> CXString;
    clang_getTokenLocation(CXTranslationUnit, CXToken) -> CXSourceLocation;
    clang_visitChildren(CXCursor, CXCursorVisitor, CXClientData) -> c_uint;
    clang_Cursor_getTranslationUnit(CXCursor) -> CXTranslationUnit;
    clang_getCursorLocation(CXCursor) -> CXSourceLocation;
    clang_getCursorExtent(CXCursor) -> CXSourceRange;
    clang_getCursorSpelling(CXCursor) -> CXString;
    clang_getCursorKindSpelling(CXCursorKind) -> CXString;
    clang_getCursorType(CXCursor) -> CXType;
    clang_getCursorReferenced(CXCursor) -> CXCursor;
    clang_getCursorDefinition(CXCursor) -> CXCursor;
    clang_getCanonicalCursor(CXCursor) -> CXCursor;
    clang_getCursorSemanticParent(CXCursor) -> CXCursor;
    clang_getCursorLinkage(CXCursor) -> CXLinkageKind;
    clang_isCursorDefinition(CXCursor) -> c_uint;
    clang_Cursor_getStorageClass(CXCursor) -> CX_StorageClass;
    clang_Cursor_getVarDeclInitializer(CXCursor) -> CXCursor;
    clang_Cursor_isFunctionInlined(CXCursor) -> c_uint;
    clang_Cursor_hasAttrs(CXCursor) -> c_uint;
    clang_Cursor_getNumArguments(CXCursor) -> c_int;
    clang_Cursor_getArgument(CXCursor, c_uint) -> CXCursor;
    clang_Cursor_getOffsetOfField(CXCursor) -> c_longlong;
    clang_getFieldDeclBitWidth(CXCursor) -> c_int;
    clang_getTypedefDeclUnderlyingType(CXCursor) -> CXType;
    clang_getEnumDeclIntegerType(CXCursor) -> CXType;
    clang_getEnumConstantDeclValue(CXCursor) -> c_longlong;
    clang_getCursorPrintingPolicy(CXCursor) -> CXPrintingPolicy;
    clang_PrintingPolicy_dispose(CXPrintingPolicy);
    clang_getCursorPrettyPrinted(CXCursor, CXPrintingPolicy) -> CXString;
    clang_Cursor_Evaluate(CXCursor) -> CXEvalResult;
    clang_EvalResult_getKind(CXEvalResult) -> CXEvalResultKind;
    clang_EvalResult_isUnsignedInt(CXEvalResult) -> c_uint;
    clang_EvalResult_getAsUnsigned(CXEvalResult) -> c_ulonglong;
    clang_EvalResult_getAsLongLong(CXEvalResult) -> c_longlong;
    clang_EvalResult_getAsDouble(CXEvalResult) -> f64;
    clang_EvalResult_dispose(CXEvalResult);
    clang_getCanonicalType(CXType) -> CXType;
    clang_getUnqualifiedType(CXType) -> CXType;
    clang_getTypeSpelling(CXType) -> CXString;
    clang_getTypeDeclaration(CXType) -> CXCursor;
    clang_getPointeeType(CXType) -> CXType;
    clang_getArrayElementType(CXType) -> CXType;
    clang_getArraySize(CXType) -> c_longlong;
    clang_getResultType(CXType) -> CXType;
    clang_getNumArgTypes(CXType) -> c_int;
    clang_getArgType(CXType, c_uint) -> CXType;
    clang_isFunctionTypeVariadic(CXType) -> c_uint;
    clang_isConstQualifiedType(CXType) -> c_uint;
    clang_isVolatileQualifiedType(CXType) -> c_uint;
    clang_Type_getSizeOf(CXType) -> c_longlong;
    clang_Type_getAlignOf(CXType) -> c_longlong;
    clang_Type_visitFields(CXType, CXFieldVisitor, CXClientData) -> c_uint;
}

static FUNCTIONS: OnceLock<Functions> = OnceLock::new();
static LIBRARY_PATH: OnceLock<PathBuf> = OnceLock::new();

/// Safe by the module's invariant: every argument comes from libclang, and its unit is alive.
macro_rules! call {
    ($name:ident($($argument:expr),*)) => {{
        let function = FUNCTIONS.get().expect("a Clang value shows that the library is loaded").$name;
        unsafe { function($($argument),*) }
    }};
}

pub enum OpenError {
    Unreadable(String),
    TooOld,
}

/// Shows that libclang is loaded.
#[derive(Clone, Copy)]
pub struct Clang {
    /// More options for every parse.
    options: c_int,
}

impl Clang {
    /// The first library that opens serves the whole process.
    pub fn open(path: &Path) -> Result<Self, OpenError> {
        let library = unsafe { libloading::Library::new(path) }.map_err(|e| OpenError::Unreadable(e.to_string()))?;
        let functions = unsafe { Functions::bind(library) }.map_err(|_| OpenError::TooOld)?;
        FUNCTIONS.get_or_init(|| {
            // Makes libclang parse on our own large stack. Rust's readers of the environment take a lock,
            // and libclang, the only foreign reader, cannot run before this.
            unsafe { std::env::set_var("LIBCLANG_NOTHREADS", "1") };
            // Clang would search these folders of the host, even under `-nostdinc`.
            ["CPATH", "C_INCLUDE_PATH"].into_iter().for_each(|name| unsafe { std::env::remove_var(name) });
            LIBRARY_PATH.get_or_init(|| path.into());
            functions
        });
        Ok(Self { options: 0 })
    }

    /// The root of each unit then also lists every `#include` that was obeyed.
    pub fn recording_includes(self) -> Self {
        Self { options: CXTranslationUnit_DetailedPreprocessingRecord }
    }

    pub fn records_includes(self) -> bool {
        self.options != 0
    }

    pub fn path(self) -> &'static Path {
        LIBRARY_PATH.get().expect("a Clang value shows that the library is loaded")
    }

    pub fn version(self) -> String {
        text(call!(clang_getClangVersion()))
    }

    /// `overlay` gives the path and the bytes of each file that is not to be read from the disk.
    pub fn parse(self, arguments: &[String], overlay: &[(&str, &[u8])]) -> Option<Parsed> {
        self.parse_with(arguments, overlay, CXTranslationUnit_VisitImplicitAttributes, false)
    }

    /// The root of the unit leaves out what a precompiled header declares, which is then read only when named.
    pub fn parse_own_part(self, arguments: &[String], overlay: &[(&str, &[u8])]) -> Option<Parsed> {
        self.parse_with(arguments, overlay, CXTranslationUnit_VisitImplicitAttributes, true)
    }

    /// For a unit that is to be saved, and continued by others.
    pub fn parse_header(self, arguments: &[String], overlay: &[(&str, &[u8])]) -> Option<Parsed> {
        let options = CXTranslationUnit_Incomplete | CXTranslationUnit_ForSerialization;
        self.parse_with(arguments, overlay, options | CXTranslationUnit_VisitImplicitAttributes, false)
    }

    fn parse_with(
        self,
        arguments: &[String],
        overlay: &[(&str, &[u8])],
        options: c_int,
        own_part: bool,
    ) -> Option<Parsed> {
        let terminated = |text: &str| CString::new(text).ok();
        let arguments: Vec<_> = arguments.iter().map(|argument| terminated(argument)).collect::<Option<_>>()?;
        let names: Vec<_> = overlay.iter().map(|(name, _)| terminated(name)).collect::<Option<_>>()?;
        let pointers: Vec<_> = arguments.iter().map(|argument| argument.as_ptr()).collect();
        let unsaved = names.iter().zip(overlay).map(|(name, (_, bytes))| CXUnsavedFile {
            Filename: name.as_ptr(),
            Contents: bytes.as_ptr().cast(),
            Length: bytes.len() as c_ulong,
        });
        let mut unsaved: Vec<_> = unsaved.collect();
        let mut parsed = Parsed { index: call!(clang_createIndex(own_part.into(), 0)), unit: null_mut() };
        let status = call!(clang_parseTranslationUnit2(
            parsed.index,
            std::ptr::null(),
            pointers.as_ptr(),
            pointers.len() as c_int,
            unsaved.as_mut_ptr(),
            unsaved.len() as c_uint,
            options | self.options,
            &mut parsed.unit
        ));
        (status == CXError_Success && !parsed.unit.is_null()).then_some(parsed)
    }
}

fn text(string: CXString) -> String {
    let pointer = call!(clang_getCString(string));
    let copy =
        if pointer.is_null() { String::new() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into() };
    call!(clang_disposeString(string));
    copy
}

/// One translation unit.
pub struct Parsed {
    index: CXIndex,
    unit: CXTranslationUnit,
}

impl Drop for Parsed {
    fn drop(&mut self) {
        call!(clang_disposeTranslationUnit(self.unit));
        call!(clang_disposeIndex(self.index));
    }
}

/// Tells the files of one unit apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileKey(usize);

pub struct Included<'u> {
    pub key: FileKey,
    pub path: String,
    pub bytes: &'u [u8],
}

pub struct Message<'u> {
    pub error: bool,
    pub text: String,
    pub spot: Spot<'u>,
    pub notes: Vec<Message<'u>>,
}

impl Parsed {
    pub fn root(&self) -> Cursor<'_> {
        Cursor(call!(clang_getTranslationUnitCursor(self.unit)), PhantomData)
    }

    pub fn save(&self, path: &str) -> bool {
        let saved = |path: CString| call!(clang_saveTranslationUnit(self.unit, path.as_ptr(), 0)) == CXSaveError_None;
        CString::new(path).is_ok_and(saved)
    }

    pub fn file(&self, path: &str) -> Option<FileKey> {
        let path = CString::new(path).ok()?;
        let file = call!(clang_getFile(self.unit, path.as_ptr()));
        (!file.is_null()).then_some(FileKey(file as usize))
    }

    /// The source, then each header as often as it was entered, but for those that are precompiled.
    pub fn files(&self) -> Vec<Included<'_>> {
        extern "C" fn note(file: CXFile, _: *mut CXSourceLocation, _: c_uint, list: CXClientData) {
            unsafe { &mut *list.cast::<Vec<CXFile>>() }.push(file);
        }
        let mut files: Vec<CXFile> = Vec::new();
        call!(clang_getInclusions(self.unit, note, (&raw mut files).cast()));
        let read = |file: CXFile| {
            let mut length = 0;
            let start = call!(clang_getFileContents(self.unit, file, &mut length));
            let bytes = if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), length) } };
            Included { key: FileKey(file as usize), path: text(call!(clang_getFileName(file))), bytes }
        };
        files.into_iter().filter(|file| !file.is_null()).map(read).collect()
    }

    pub fn messages(&self) -> Vec<Message<'_>> {
        self.messages_in(call!(clang_getDiagnosticSetFromTU(self.unit)))
    }

    fn messages_in(&self, set: CXDiagnosticSet) -> Vec<Message<'_>> {
        let read = |index| {
            let diagnostic = call!(clang_getDiagnosticInSet(set, index));
            Message {
                error: call!(clang_getDiagnosticSeverity(diagnostic)) >= CXDiagnostic_Error,
                text: text(call!(clang_getDiagnosticSpelling(diagnostic))),
                spot: Spot(call!(clang_getDiagnosticLocation(diagnostic)), PhantomData),
                notes: self.messages_in(call!(clang_getChildDiagnostics(diagnostic))),
            }
        };
        (0..call!(clang_getNumDiagnosticsInSet(set))).map(read).collect()
    }
}

/// A token's place, which may be inside the expansion of a macro.
#[derive(Clone, Copy)]
pub struct Spot<'u>(CXSourceLocation, PhantomData<&'u Parsed>);

impl Spot<'_> {
    pub fn same(self, other: Self) -> bool {
        self.0.int_data == other.0.int_data
    }

    /// Where a macro's argument is written; for a macro's body, where the macro is used.
    pub fn written(self) -> (FileKey, usize) {
        let (mut file, mut offset) = (null_mut(), 0);
        call!(clang_getFileLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset));
        (FileKey(file as usize), offset as usize)
    }

    /// Where the outermost macro is used.
    pub fn expanded(self) -> (FileKey, usize) {
        let (mut file, mut offset) = (null_mut(), 0);
        call!(clang_getExpansionLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset));
        (FileKey(file as usize), offset as usize)
    }
}

pub enum Constant {
    Int(i128),
    Float(f64),
}

pub type Cursors<'u> = SmallVec<[Cursor<'u>; 3]>;

/// A declaration, statement, expression or attribute.
#[derive(Clone, Copy)]
pub struct Cursor<'u>(CXCursor, PhantomData<&'u Parsed>);

/// Declares methods that are one call each.
macro_rules! getters {
    ($($name:ident -> $result:ty = $function:ident, $wrap:expr;)*) => {
        $(pub fn $name(self) -> $result {
            $wrap(call!($function(self.0)))
        })*
    };
}

fn flag(value: c_uint) -> bool {
    value != 0
}

/// libclang reports a missing size by a negative number.
fn count(value: impl TryInto<u64>) -> Option<u64> {
    value.try_into().ok()
}

impl<'u> Cursor<'u> {
    fn new(raw: CXCursor) -> Self {
        Self(raw, PhantomData)
    }

    fn valid(raw: CXCursor) -> Option<Self> {
        (!(CXCursor_InvalidFile..=CXCursor_InvalidCode).contains(&raw.kind)).then(|| Self::new(raw))
    }

    getters! {
        name -> String = clang_getCursorSpelling, text;
        ty -> ClangType<'u> = clang_getCursorType, ClangType::new;
        spot -> Spot<'u> = clang_getCursorLocation, |raw| Spot(raw, PhantomData);
        referenced -> Option<Self> = clang_getCursorReferenced, Self::valid;
        definition -> Option<Self> = clang_getCursorDefinition, Self::valid;
        first_declaration -> Self = clang_getCanonicalCursor, Self::new;
        parent -> Self = clang_getCursorSemanticParent, Self::new;
        initializer -> Option<Self> = clang_Cursor_getVarDeclInitializer, Self::valid;
        is_definition -> bool = clang_isCursorDefinition, flag;
        is_inline -> bool = clang_Cursor_isFunctionInlined, flag;
        has_attributes -> bool = clang_Cursor_hasAttrs, flag;
        is_external -> bool = clang_getCursorLinkage, |linkage| linkage == CXLinkage_External;
        storage_class -> CX_StorageClass = clang_Cursor_getStorageClass, std::convert::identity;
        binary_operator -> CXBinaryOperatorKind = clang_getCursorBinaryOperatorKind, std::convert::identity;
        unary_operator -> CXUnaryOperatorKind = clang_getCursorUnaryOperatorKind, std::convert::identity;
        bit_offset -> Option<u64> = clang_Cursor_getOffsetOfField, count;
        bit_width -> Option<u64> = clang_getFieldDeclBitWidth, count;
        enum_type -> ClangType<'u> = clang_getEnumDeclIntegerType, ClangType::new;
        enumerator_value -> i128 = clang_getEnumConstantDeclValue, i128::from;
    }

    pub fn kind(self) -> CXCursorKind {
        self.0.kind
    }

    pub fn kind_name(self) -> String {
        text(call!(clang_getCursorKindSpelling(self.0.kind)))
    }

    pub fn is_expression(self) -> bool {
        (CXCursor_UnexposedExpr..CXCursor_UnexposedStmt).contains(&self.0.kind)
    }

    /// Tells the nodes of one unit apart. It is an address, so nothing may be ordered by it.
    pub fn key(self) -> usize {
        let statement = (CXCursor_UnexposedExpr..CXCursor_TranslationUnit).contains(&self.0.kind);
        self.0.data[usize::from(statement)] as usize
    }

    /// The first token, where [`Self::spot`] may give a name further on.
    pub fn start(self) -> Spot<'u> {
        let extent = call!(clang_getCursorExtent(self.0));
        Spot(call!(clang_getRangeStart(extent)), PhantomData)
    }

    /// Just past the last token.
    pub fn end(self) -> Spot<'u> {
        let extent = call!(clang_getCursorExtent(self.0));
        Spot(call!(clang_getRangeEnd(extent)), PhantomData)
    }

    pub fn children(self) -> Cursors<'u> {
        self.gather::<CXChildVisit_Continue>()
    }

    /// In the order of the source, each before those that it holds. A node may come twice.
    pub fn descendants(self) -> Cursors<'u> {
        self.gather::<CXChildVisit_Recurse>()
    }

    fn gather<const NEXT: CXChildVisitResult>(self) -> Cursors<'u> {
        extern "C" fn note<const NEXT: c_int>(child: CXCursor, _: CXCursor, list: CXClientData) -> c_int {
            unsafe { &mut *list.cast::<Cursors>() }.push(Cursor::new(child));
            NEXT
        }
        let mut list = Cursors::new();
        call!(clang_visitChildren(self.0, note::<NEXT>, (&raw mut list).cast::<c_void>()));
        list
    }

    pub fn parameters(self) -> Vec<Self> {
        let total = call!(clang_Cursor_getNumArguments(self.0)).max(0) as c_uint;
        (0..total).map(|index| Self::new(call!(clang_Cursor_getArgument(self.0, index)))).collect()
    }

    /// The token at [`Self::spot`] and where it is spelled, even in the body of a macro.
    pub fn token(self) -> Option<(String, Spot<'u>)> {
        let (unit, spot) = (call!(clang_Cursor_getTranslationUnit(self.0)), self.spot().0);
        let range = call!(clang_getRange(spot, spot));
        let (mut tokens, mut total) = (null_mut(), 0);
        call!(clang_tokenize(unit, range, &mut tokens, &mut total));
        let first = (total > 0).then(|| unsafe { *tokens })?;
        let spelling = text(call!(clang_getTokenSpelling(unit, first)));
        let spelled = Spot(call!(clang_getTokenLocation(unit, first)), PhantomData);
        call!(clang_disposeTokens(unit, tokens, total));
        Some((spelling, spelled))
    }

    /// A declaration as C text, with its macros expanded.
    pub fn printed(self) -> String {
        let policy = call!(clang_getCursorPrintingPolicy(self.0));
        let printed = text(call!(clang_getCursorPrettyPrinted(self.0, policy)));
        call!(clang_PrintingPolicy_dispose(policy));
        printed
    }

    /// Folds without a word on overflow: not for an expression that has a check.
    pub fn evaluate(self) -> Option<Constant> {
        let result = call!(clang_Cursor_Evaluate(self.0));
        if result.is_null() {
            return None;
        }
        let constant = match call!(clang_EvalResult_getKind(result)) {
            CXEval_Int if flag(call!(clang_EvalResult_isUnsignedInt(result))) => {
                Some(Constant::Int(call!(clang_EvalResult_getAsUnsigned(result)).into()))
            }
            CXEval_Int => Some(Constant::Int(call!(clang_EvalResult_getAsLongLong(result)).into())),
            CXEval_Float => Some(Constant::Float(call!(clang_EvalResult_getAsDouble(result)))),
            _ => None,
        };
        call!(clang_EvalResult_dispose(result));
        constant
    }

    pub fn integer(self) -> Option<i128> {
        if let Constant::Int(value) = self.evaluate()? { Some(value) } else { None }
    }
}

/// A parameter that is declared as an array or a function shows that type, though it is a pointer.
#[derive(Clone, Copy)]
pub struct ClangType<'u>(CXType, PhantomData<&'u Parsed>);

impl<'u> ClangType<'u> {
    fn new(raw: CXType) -> Self {
        Self(raw, PhantomData)
    }

    getters! {
        canonical -> Self = clang_getCanonicalType, Self::new;
        name -> String = clang_getTypeSpelling, text;
        declaration -> Cursor<'u> = clang_getTypeDeclaration, Cursor::new;
        pointee -> Self = clang_getPointeeType, Self::new;
        element -> Self = clang_getArrayElementType, Self::new;
        length -> Option<u64> = clang_getArraySize, count;
        result -> Self = clang_getResultType, Self::new;
        is_variadic -> bool = clang_isFunctionTypeVariadic, flag;
        is_const -> bool = clang_isConstQualifiedType, flag;
        is_volatile -> bool = clang_isVolatileQualifiedType, flag;
        align -> Option<u64> = clang_Type_getAlignOf, count;
    }

    pub fn kind(self) -> CXTypeKind {
        self.0.kind
    }

    /// Tells the types of one unit apart, with their qualifiers and their `typedef` names.
    pub fn key(self) -> usize {
        self.0.data[0] as usize
    }

    pub fn size(self) -> Option<u64> {
        // libclang crashes on the size of a placeholder, such as `<builtin fn type>`.
        let placeholder = self.0.kind == CXType_Unexposed && self.name().starts_with('<');
        if placeholder { None } else { count(call!(clang_Type_getSizeOf(self.0))) }
    }

    /// What a chain of `typedef`s stands for, with the names inside it kept.
    pub fn aliased(self) -> Option<Self> {
        let declaration = Some(self.declaration()).filter(|declaration| declaration.kind() == CXCursor_TypedefDecl)?;
        let inner = Self::new(call!(clang_getTypedefDeclUnderlyingType(declaration.0)));
        if inner.kind() == self.canonical().kind() { Some(inner) } else { inner.aliased() }
    }

    pub fn unqualified(self) -> Self {
        if self.0.kind == CXType_Invalid { self } else { Self::new(call!(clang_getUnqualifiedType(self.0))) }
    }

    pub fn parameters(self) -> Vec<Self> {
        let total = call!(clang_getNumArgTypes(self.0)).max(0) as c_uint;
        (0..total).map(|index| Self::new(call!(clang_getArgType(self.0, index)))).collect()
    }

    pub fn fields(self) -> Cursors<'u> {
        extern "C" fn note(field: CXCursor, list: CXClientData) -> CXVisitorResult {
            unsafe { &mut *list.cast::<Cursors>() }.push(Cursor::new(field));
            CXVisit_Continue
        }
        let mut list = Cursors::new();
        call!(clang_Type_visitFields(self.0, note, (&raw mut list).cast::<c_void>()));
        list
    }
}
