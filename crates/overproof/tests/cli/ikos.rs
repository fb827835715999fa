//! The command lines of IKOS.

use crate::check::DIVIDES;
use crate::folder::{Folder, Outcome};

#[test]
fn the_usual_options_act() {
    let folder = Folder::with(&[("a.c", DIVIDES)]);
    let line = "-a=boa,dbz,sound -d=var-pack-dbm -e=main -f=json -o=out.db -D DIVISOR=0 -m64 -j --mem=100 -q --color=no a.c";
    assert_eq!(folder.run(line).ends_with(1).findings(), ["a.c:3 div-zero"]);
    folder.run("report out.db --analyses-filter=boa -f auto").ends_with(0);
    folder.run("a.c -DDIVISOR=0 --no-checks --rm-db --progress=no").ends_with(0);
    assert!(!folder.path("overproof.db").exists());
    assert!(folder.run("a.c -DDIVISOR=1 --display-ar").ends_with(0).err.contains("main"));
}

#[test]
fn each_other_option_says_why_it_is_not_needed() {
    let options = "--globals-init=all --no-liveness --no-pointer --no-widening-hints --no-fixpoint-cache \
        --proc=intra --widening-strategy=join --narrowing-strategy=meet --widening-delay=2 \
        --widening-delay-functions=f:2 --widening-period=2 --narrowing-iterations=2 --partitioning=return \
        --argc=1 -Wall -w --opt=none --inline-all --no-bc-verify --no-libc --no-libcpp --no-libikos \
        --no-type-check --no-simplify-cfg --no-simplify-upcast-comparison --display-llvm --trace-ar-stmts \
        --display-liveness --display-function-pointer --display-pointer --display-fixpoint-parameters \
        --display-checks=all --display-inv=all --display-raw-checks --generate-dot --generate-dot-dir=x \
        --save-temps --temp-dir=x --log=info --display-times=no --display-summary=no --report-verbosity=4 \
        --cpu=10";
    let folder = Folder::with(&[("a.c", DIVIDES)]);
    let notes = folder.run(&format!("a.c -DDIVISOR=1 {options}")).ends_with(0).err;
    assert_eq!(notes.lines().count(), options.split_whitespace().count());
    for option in options.split_whitespace() {
        let name = option.split('=').next().unwrap().replace("-Wall", "-W");
        assert!(notes.contains(&format!("note: `{name}` is not needed: ")), "{name}: {notes}");
    }
    assert_eq!(folder.run(&format!("a.c -q -DDIVISOR=1 {options}")).ends_with(0).err, "");
}

#[test]
fn globals_can_be_left_unknown() {
    let source =
        "int divisor = 1;\nvoid clear(void) { divisor = 0; }\nint main(void) { return 10 / divisor; }\n";
    let folder = Folder::with(&[("a.c", source)]);
    folder.run("a.c").ends_with(0);
    folder.run("a.c --no-init-globals=main").ends_with(1);
}

#[test]
fn its_header_and_bitcode_work() {
    let source = "#include <ikos/analyzer/intrinsic.h>\nint main(void) {\n  __ikos_assert(__ikos_nondet_int() > 0);\n}\n";
    let folder = Folder::with(&[("a.c", source), ("b.c", DIVIDES)]);
    assert_eq!(folder.run("a.c -f json").ends_with(1).findings(), ["a.c:3 assert"]);
    let clang = std::env::var("OVERPROOF_CLANG").unwrap_or("clang".to_owned());
    Outcome::of(folder.program(&clang).args(["-c", "-emit-llvm", "-g", "-DDIVISOR=0", "b.c"])).ends_with(0);
    assert_eq!(folder.run("b.bc -f json").ends_with(1).findings(), ["b.c:3 div-zero"]);
}
