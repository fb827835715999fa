//! `overproof scan`, on small projects that the real tools build.

use crate::database::{BUG, SOURCES};
use crate::folder::{Folder, Outcome};

fn project(files: &[(&str, &str)]) -> Folder {
    Folder::with(&[&SOURCES, files].concat())
}

/// Scans a script, and expects both programs in `place`, made by the real compiler.
#[track_caller]
fn finds_both_programs(folder: &Folder, script: &str, place: &str) {
    let mut command = folder.command("scan -v -f json sh -c");
    let outcome = Outcome::of(command.arg(script).env("CCACHE_DIR", folder.path("cache")));
    let expected = [format!("{place}first: first.c ratio.c"), format!("{place}second: ratio.c second.c")];
    assert_eq!(outcome.programs(), expected, "{}", outcome.err);
    Outcome::of(&mut folder.program(folder.path(&format!("{place}first")).to_str().unwrap()))
        .ends_with(256 - 100);
    assert_eq!(outcome.ends_with(1).findings(), BUG);
}

const MAKEFILE: &str = "\
all: first second
first second: %: %.o libratio.a
\t/usr/bin/gcc $< -L. -lratio -o $@
libratio.a: ratio.o spare.o
\tar rc $@ ratio.o
\tar rc $@ spare.o
\tranlib $@
%.o: %.c
\tccache gcc -Iinclude -DBIAS=2 -fipa-pta -O2 -c $< -o $@.new
\tmv $@.new $@
";

#[test]
fn make() {
    let folder = project(&[("Makefile", MAKEFILE)]);
    finds_both_programs(&folder, "make -j4", "");
    folder.refuses("scan make", "`make clean`");
    // This time ccache runs no compiler.
    finds_both_programs(&folder, "make -B", "");
    let library =
        Outcome::of(folder.command("scan --library -v make -B").env("CCACHE_DIR", folder.path("cache")));
    assert_eq!(library.programs(), ["libratio.a: ratio.c spare.c"]);
}

#[test]
fn cmake() {
    let lists = "cmake_minimum_required(VERSION 3.13)\nproject(ratio C)\ninclude_directories(include)\n\
        add_library(ratio SHARED ratio.c spare.c)\ntarget_compile_definitions(ratio PRIVATE BIAS=2)\n\
        set_target_properties(ratio PROPERTIES VERSION 1.2)\nlink_libraries(ratio)\n\
        add_executable(first first.c)\nadd_executable(second second.c)\n";
    let folder = project(&[("CMakeLists.txt", lists)]);
    let script = "cmake -B 'out' -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && cmake --build out -j4";
    finds_both_programs(&folder, script, "out/");
    assert_eq!(folder.run("-p out -f json").ends_with(1).findings(), BUG);
}

#[test]
fn meson() {
    let build = "project('ratio', 'c')\nheaders = include_directories('include')\n\
        ratio = static_library('ratio', 'ratio.c', 'spare.c', c_args: '-DBIAS=2', include_directories: headers)\n\
        foreach name : ['first', 'second']\n\
        executable(name, name + '.c', link_with: ratio, include_directories: headers)\nendforeach\n";
    let folder = project(&[("meson.build", build)]);
    finds_both_programs(&folder, "meson setup out && ninja -C out", "out/");
    assert_eq!(folder.run("-p out -f json").ends_with(1).findings(), BUG);
}

#[test]
fn autotools() {
    let configure = "AC_INIT([ratio], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\nAC_PROG_RANLIB\n\
        AC_CHECK_FUNCS([strdup])\nAC_DEFINE([BIAS], [2])\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n";
    let makefile = "AM_CPPFLAGS = -I$(srcdir)/include\nnoinst_LIBRARIES = libratio.a\n\
        libratio_a_SOURCES = ratio.c spare.c\nbin_PROGRAMS = first second\nLDADD = libratio.a\n";
    let folder = project(&[("configure.ac", configure), ("Makefile.am", makefile)]);
    finds_both_programs(&folder, "autoreconf -i && mkdir out && cd out && ../configure && make -j4", "out/");
}

#[test]
fn a_cross_compiler_gives_its_target_and_headers() {
    let folder = Folder::with_example("firmware");
    let outcome = folder.run("scan -v -f json make");
    assert_eq!(outcome.programs(), ["console.elf: console.c uart.c"], "{}", outcome.err);
    assert_eq!(outcome.ends_with(1).findings(), ["console.c:15 bounds"]);

    let facts = "#include <newlib.h>\nenum small { ONE };\n\
        _Static_assert(sizeof(long) == 4 && sizeof(enum small) == 1 && (char)-1 > 0, \"ARM\");\nvoid f(void) {}\n";
    folder.write("facts.c", facts);
    folder.run("scan arm-none-eabi-gcc -c facts.c").ends_with(0);
}

#[test]
fn what_the_scan_could_not_see_is_told() {
    let folder = project(&[]);
    Outcome::of(folder.program("cc").args(["-c", "-Iinclude", "-DBIAS=2", "ratio.c"])).ends_with(0);
    let text = folder.run("scan cc -Iinclude first.c ratio.o").ends_with(0).out;
    assert!(text.contains("did not compile from C or C++, whose functions are unknown: `ratio.o`"), "{text}");
}

#[test]
fn any_folder_name_will_do() {
    let name = "it's \"mön\" $(x)";
    let folder = Folder::with(&[(&format!("{name}/a b.c"), crate::check::DIVIDES)]);
    let mut command = folder.command("scan -f json env -C");
    let outcome = Outcome::of(command.args([name, "cc", "-DDIVISOR=(1 - 1)", "a b.c"]));
    assert_eq!(outcome.ends_with(1).findings(), [format!("{name}/a b.c:3 div-zero")]);
}

#[test]
fn a_failed_build_keeps_its_output() {
    let folder = project(&[]);
    folder.refuses("scan cc ratio.c", "ratio.h: No such file");
    folder.refuses("scan cc ratio.c", "the build failed");
    folder.refuses("scan ./gone", "cannot run `./gone`");
    let killed = Outcome::of(folder.command("scan sh -c").arg("echo started; kill -TERM $$")).ends_with(2);
    assert!(killed.out == "started\n" && killed.err.contains("SIGTERM"), "{killed:?}");
    assert!(!folder.path("overproof.db").exists());
}

#[test]
fn stubs_get_the_options_of_the_build() {
    let folder =
        project(&[("stubs.c", "#include <ratio.h>\nint ratio(int count) { return count + BIAS; }\n")]);
    let build = "cc -Iinclude -DBIAS=2 second.c ratio.c";
    folder.run(&format!("scan {build}")).ends_with(1);
    folder.run(&format!("scan --stubs stubs.c {build}")).ends_with(0);
}

#[test]
fn cxx_stubs_replace_members_and_get_the_options_of_the_cxx_files() {
    let header = "namespace io {\nstruct Port {\n  Port();\n  virtual int rate() const;\n  int bits;\n};\n\
                  int gain(int);\nint gain(long);\n}\nextern \"C\" int plain();\n";
    let port = "#include <port.h>\nio::Port::Port() : bits(0) {}\nint io::Port::rate() const { return 0; }\n\
                int io::gain(int) { return 0; }\nint io::gain(long) { return 0; }\n";
    let main = "#include <port.h>\nint main(int count, char **) {\n  io::Port port, *any = &port;\n\
                if (count == 1) return 8 / port.bits;\n  if (count == 2) return 8 / any->rate();\n\
                if (count == 3) return 8 / io::gain(1);\n  if (count == 4) return 8 / io::gain(1L);\n\
                return 8 / plain();\n}\n";
    let stubs = "#include <port.h>\nio::Port::Port() : bits(BITS) {}\n\
                 int io::Port::rate() const { return 1; }\nint io::gain(int) { return 1; }\n\
                 int plain() { return 1; }\n";
    let folder = Folder::with(&[
        ("include/port.h", header),
        ("a.c", "int plain(void) { return 0; }\n"),
        ("port.cpp", port),
        ("main.cpp", main),
        ("stubs.cpp", stubs),
        ("again.cpp", stubs),
        ("build.sh", "cc -c a.c && c++ -Iinclude -DBITS=8 a.o port.cpp main.cpp\n"),
    ]);
    assert_eq!(folder.run("scan -f json sh build.sh").ends_with(1).findings().len(), 5);
    let stubbed = folder.run("scan -f json --stubs stubs.cpp sh build.sh").ends_with(1);
    assert_eq!(stubbed.findings(), ["main.cpp:7 div-zero"]);
    folder.refuses("scan --stubs stubs.cpp --stubs again.cpp sh build.sh", "again.cpp");
}

/// The server waits for a request that is sent only after the scan.
#[test]
fn a_server_that_the_build_leaves_behind_runs_on() {
    let folder = project(&[]);
    let script =
        "mkfifo request reply; (timeout 60 sh -c 'cat request > reply' &) > /dev/null 2>&1; cc -c spare.c";
    Outcome::of(folder.command("scan sh -c").arg(script)).ends_with(0);
    let ask =
        Outcome::of(folder.program("timeout").args(["60", "sh", "-c", "echo alive > request & cat reply"]));
    assert_eq!(ask.out, "alive\n");
}

#[test]
fn a_build_that_cannot_be_watched_is_told_what_to_do() {
    let folder = project(&[]);
    let nested = Outcome::of(folder.command("scan").args([env!("CARGO_BIN_EXE_overproof"), "scan", "true"]));
    assert!(nested.ends_with(2).err.contains("with ptrace; use `-p compile_commands.json`"));
}
