//! Tests the library's models against the library itself.
//!
//! Random cases run natively and print what they see. The same cases are then analyzed, with some of
//! their inputs blurred, and each must be able to see just what its real run saw.
//! `OVERPROOF_SEED=N` and `OVERPROOF_CASES=N` choose other cases, and more.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use overproof_analysis::{Options, analyze};
use overproof_findings::Check;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// `IN` is an input that the analysis knows by its range, and `SEE` an observation.
const PRELUDE: &str = r#"
#include <stdio.h>
#ifdef __OVERPROOF__
#include <overproof.h>
static int blurred(int low, int high) { int any = __VERIFIER_nondet_int(); __ikos_assume(any >= low && any <= high); return any; }
#define IN(low, actual, high) blurred(low, high)
#define SEE(value) do { if ((long long)(value) != seen[__COUNTER__]) return; } while (0)
#define DONE __ikos_assert(0)
#define CHOSEN __VERIFIER_nondet_int()
#else
#define IN(low, actual, high) (actual)
#define SEE(value) printf("%lldLL,", (long long)(value))
#define DONE
#define CHOSEN 1
#endif
#define SIGN(value) ({ int sign = (value); (sign > 0) - (sign < 0); })
#define AT(found, start) ({ const char *place = (const char *)(found); place ? place - (start) : -1; })
"#;

/// Steps on two strings `a` and `b` of up to 7 characters in buffers of 96 bytes. `#` stands for a
/// number below 8, `@` for a character and `~` for any number.
const C_STEPS: &[&str] = &[
    "SEE(strlen(a));",
    "SEE(strnlen(a, #));",
    "strcpy(a, b);",
    "SEE(AT(stpcpy(a, b), a));",
    "strncpy(a, b, #);",
    "strcat(a, b);",
    "strncat(a, b, #);",
    "SEE(SIGN(strcmp(a, b)));",
    "SEE(SIGN(strncmp(a, b, #)));",
    "SEE(SIGN(memcmp(a, b, #)));",
    "SEE(AT(strchr(a, @), a));",
    "SEE(AT(strrchr(a, @), a));",
    "SEE(AT(strchrnul(a, @), a));",
    "SEE(AT(memchr(a, @, #), a));",
    "SEE(AT(memrchr(a, @, #), a));",
    "SEE(AT(strstr(a, b + 5), a));",
    "SEE(AT(strpbrk(a, b), a));",
    "SEE(strspn(a, b)); SEE(strcspn(a, \", \"));",
    "SEE(AT(strtok(a, \", \"), a)); SEE(AT(strtok(NULL, \",\"), a));",
    "{ char *rest = a; SEE(AT(strsep(&rest, \",\"), a)); SEE(AT(rest, a)); }",
    "{ char *end; SEE(strtol(a, &end, 10)); SEE(end - a); SEE(strtoul(b, &end, 0)); SEE(end - b); }",
    "SEE(atoi(b));",
    "memset(a + #, @, #);",
    "memcpy(a + #, b, #);",
    "memmove(a + #, a + #, #);",
    "SEE(AT(mempcpy(a, b, #), a));",
    "a[#] = @;",
    "{ char *copy = strndup(a, #); if (!copy) return; strcpy(b, copy); free(copy); }",
    "{ char *p = calloc(#, 1); if (!p || !(p = realloc(p, 9))) return; p[8] = 1; SEE(p[8]); free(p); }",
    "SEE(sprintf(a, \"%d|%3s|%c\", ~, b, @));",
    "SEE(sprintf(a, \"%+.*d%#x\", #, ~, ~));",
    "SEE(sprintf(a, \"%-*hhu%#o\", # - 4, ~, ~));",
    "SEE(sprintf(a, \"%.2s%%%.1f%g\", b, ~ / 7.0, ~ / 3.0));",
    "SEE(snprintf(a, #, \"%u %e\", ~, ~ * 1e99));",
    "{ int x = 5, n = 6; SEE(sscanf(b, \"%n%d%3s\", &n, &x, a)); SEE(x); SEE(n); }",
    "SEE(sscanf(b, \"%2c,%[ab]\", a, a + 8));",
    "SEE(!!isalpha(a[#])); SEE(!!(isspace)(a[#])); SEE(!!ispunct(@)); SEE(!!(isdigit)(@));",
    "SEE(toupper(a[#])); SEE(tolower(# - 5));",
    "SEE(div(~, # + 1).rem); SEE(ldiv(~, -1 - #).quot); SEE(abs(~));",
    "{ time_t t = ~ * 100000L; struct tm m; if (!gmtime_r(&t, &m)) return; SEE(m.tm_yday); SEE(m.tm_mday); }",
];

/// Steps on strings `a` and `b`, vectors `v` and `w`, a vector of strings `n`, a map `m` and a list `l`.
const CPP_STEPS: &[&str] = &[
    "a += b;",
    "a.append(#, @);",
    "a = b + \"x\" + a;",
    "a.assign(b, std::min<size_t>(#, b.size()), #);",
    "a.insert(std::min<size_t>(#, a.size()), b);",
    "a.erase(std::min<size_t>(#, a.size()), #);",
    "a.replace(std::min<size_t>(#, a.size()), #, \"pq\");",
    "a.resize(#, @);",
    "a.swap(b);",
    "b = std::move(a); a.clear();",
    "SEE(a.empty() ? 0 : a.back()); if (!a.empty()) a.pop_back();",
    "SEE(a.find(@)); SEE(a.rfind(b)); SEE(a.find_first_not_of(\"a,\", #));",
    "SEE(SIGN(a.compare(b))); SEE(a == b);",
    "a = std::to_string(~);",
    "a = std::string(b.rbegin(), b.rend());",
    "v.push_back(~);",
    "for (int i = #; i > 0; --i) v.emplace_back(i);",
    "v.resize(#);",
    "v.resize(#, ~);",
    "v.reserve(# * 2);",
    "v.assign(#, ~);",
    "v.insert(v.begin() + v.size() / 2, ~);",
    "v.insert(v.end(), w.begin(), w.end());",
    "if (!v.empty()) v.erase(v.begin());",
    "if (!v.empty()) v.pop_back();",
    "v = w;",
    "v.swap(w);",
    "w = std::move(v); v.clear();",
    "v = std::vector<int>(#, ~);",
    "(# > 3 ? v : w).push_back(~);",
    "std::reverse(v.begin(), v.end());",
    "SEE(std::find(v.begin(), v.end(), 0) - v.begin());",
    "{ long sum = 0; for (int x : v) sum += x; SEE(sum); }",
    "for (int i = # / 2; i > 0; --i) n.push_back(a);",
    "if (!n.empty()) { n.front() += b; a = n.back(); n.pop_back(); }",
    "m[#] = ~;",
    "m.emplace(#, 1); m.erase(#);",
    "SEE(m.count(#)); SEE(m.empty() ? 0 : m.rbegin()->first);",
    "{ long sum = 0; for (auto &e : m) sum = 9 * sum + e.first; SEE(sum); }",
    "{ std::unordered_map<int, int> h; for (int i = # * 9; i > 0; --i) h[i * 7] = i; SEE(h.bucket_count()); }",
    "{ std::unordered_set<std::string> h = {\"x\", \"a longer key\"}; h.insert(b); SEE(h.begin()->size()); }",
    "l.push_back(#); l.push_front(#); l.reverse(); SEE(l.front());",
];

/// The steps of a case that are not chosen at random.
const TURNS: usize = 3;

struct Generator(TestRng);

impl Generator {
    fn below(&mut self, limit: usize) -> usize {
        self.0.random_range(0..limit)
    }

    /// A number in `low..=high`, which the analysis knows exactly or as part of that range.
    fn input(&mut self, low: i64, high: i64, blurs: bool) -> String {
        let actual = self.0.random_range(low..=high);
        match blurs && self.below(2) == 0 {
            true => format!(
                "IN({}, {actual}, {})",
                self.0.random_range(low..=actual),
                self.0.random_range(actual..=high)
            ),
            false => format!("({actual})"),
        }
    }

    fn character(&mut self, blurs: bool) -> String {
        let actual = b"ab, 10-\0"[self.below(8)];
        match self.below(if blurs { 4 } else { 1 }) {
            1 => format!("IN(0, {actual}, 127)"),
            2 => format!("IN({}, {actual}, 127)", actual.min(1)),
            _ => actual.to_string(),
        }
    }

    fn expand(&mut self, step: &str, blurs: bool) -> String {
        let (mut text, mut is_quoted) = (String::new(), false);
        for letter in step.chars() {
            is_quoted ^= letter == '"';
            match letter {
                '#' if !is_quoted => text += &self.input(0, 7, blurs),
                '~' => {
                    let limit = [9, 1000, 2_000_000][self.below(3)];
                    text += &self.input(-limit, limit, blurs)
                }
                '@' => write!(text, "(char){}", self.character(blurs)).unwrap(),
                _ => text.push(letter),
            }
        }
        text
    }
}

struct Language {
    ending: &'static str,
    compiler: &'static str,
    headers: &'static [&'static str],
    start: &'static str,
    steps: &'static [&'static str],
    end: &'static str,
    cases: usize,
}

fn setting(name: &str) -> Option<usize> {
    std::env::var(name).ok().map(|text| text.parse().unwrap())
}

fn test(language: &Language) {
    let seed = setting("OVERPROOF_SEED").unwrap_or(1);
    let mut generator =
        Generator(TestRng::from_seed(RngAlgorithm::ChaCha, &(seed as u64).to_le_bytes().repeat(4)));
    let mut source = "#define _GNU_SOURCE 1\n".to_owned();
    language.headers.iter().for_each(|header| writeln!(source, "#include <{header}>").unwrap());
    source += PRELUDE;
    let (mut lines, mut main) = (Vec::new(), String::new());
    for case in 0..setting("OVERPROOF_CASES").unwrap_or(language.cases) {
        // Every step has its turn, after at most one other.
        let mut steps: Vec<&str> =
            (0..generator.below(2)).map(|_| language.steps[generator.below(language.steps.len())]).collect();
        steps.extend((0..TURNS).map(|turn| language.steps[(case * TURNS + turn) % language.steps.len()]));
        let blurs = generator.below(3) > 0;
        let body =
            generator.expand(&format!("{} {} {}", language.start, steps.join(" "), language.end), blurs);
        lines.push(source.lines().count() as u32 + 1);
        writeln!(source, "static void case_{case}(void) {{ {body} DONE; }}").unwrap();
        write!(main, "if (CHOSEN) case_{case}(); ").unwrap();
    }
    writeln!(source, "int main(void) {{ {main} }}").unwrap();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let path = folder.join(format!("models-{seed}.{}", language.ending));
    let binary = folder.join(format!("models-{seed}-{}", language.ending));
    std::fs::write(&path, &source).unwrap();
    let compiled =
        Command::new(language.compiler).args(["-w", "-fno-builtin", "-o"]).arg(&binary).arg(&path).status();
    assert!(compiled.unwrap().success());
    let run = Command::new(&binary).output().unwrap();
    assert!(run.status.success(), "{} fails when it is run", path.display());
    let seen = format!(
        "static const long long seen[] = {{{}}}; static int blurred(",
        String::from_utf8(run.stdout).unwrap()
    );
    std::fs::write(&path, source.replacen("static int blurred(", &seen, 1)).unwrap();
    let program = overproof_frontend::load(&[path.clone().into()], &Default::default(), &|_| {}).unwrap();
    // The default effort keeps a failed assertion only if each of its passes finds it.
    let findings = analyze(&program, &Options::default(), &|_| {}).unwrap().findings;
    lines.retain(|line| {
        !findings
            .iter()
            .any(|it| it.position.line == *line && it.check == Check::Assert && it.verdict.is_alarm())
    });
    assert!(
        lines.is_empty(),
        "seed {seed}: the analysis loses the real runs of these lines of {}: {lines:?}",
        path.display()
    );
}

#[test]
fn the_c_library_does_nothing_that_its_models_rule_out() {
    test(&Language {
        ending: "c",
        compiler: "cc",
        headers: &["ctype.h", "stdlib.h", "string.h", "time.h"],
        start: "char a[96] = {@, @, @, @, @, @, @}, b[96] = {@, @, @, @, @, @, @};",
        steps: C_STEPS,
        end: "SEE(strlen(a)); SEE(a[0]); SEE(a[#]); SEE(a[8 + #]); SEE(b[#]);",
        cases: 40,
    });
}

#[test]
fn the_containers_do_nothing_that_their_models_rule_out() {
    test(&Language {
        ending: "cpp",
        compiler: "c++",
        headers: &["algorithm", "list", "map", "string", "unordered_map", "unordered_set", "vector"],
        start: "std::string a(#, @), b = \"a,b\"; b += @; std::vector<int> v(#), w = {1, 2}; std::vector<std::string> n; \
                std::map<int, int> m = {{2, 1}, {5, 1}}; std::list<int> l;",
        steps: CPP_STEPS,
        end: "SEE(a.size()); SEE(a[a.size() / 2]); SEE(b[0]); SEE(v.size()); SEE(w.size()); SEE(v.empty() ? 0 : v.back()); \
              SEE(v.empty() ? 0 : v[v.size() / 2]); SEE(n.size()); SEE(m.size());",
        cases: 14,
    });
}
