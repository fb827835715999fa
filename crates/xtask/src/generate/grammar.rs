//! Random programs from the rules in `grammar/`, whose notation `grammar/core.txt` describes.
//!
//! Each program draws its own weights for the alternatives, most of them zero, so that a few
//! features meet often (Groce et al., "Swarm testing", ISSTA 2012).

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::hunt::Program;

/// The most scenes that the hunt puts in one program.
pub(crate) const SCENES: usize = 3;

const FILES: [&str; 6] = [
    include_str!("../../grammar/core.txt"),
    include_str!("../../grammar/numbers.txt"),
    include_str!("../../grammar/memory.txt"),
    include_str!("../../grammar/strings.txt"),
    include_str!("../../grammar/calls.txt"),
    include_str!("../../grammar/dialect.txt"),
];
const HEADERS: [&str; 7] = ["limits", "math", "setjmp", "stdarg", "stdio", "stdlib", "string"];
const FUNCTIONS: usize = 3;
const WEIGHTS: [u32; 6] = [0, 0, 0, 1, 2, 8];
/// How often a rule may be nested in itself before it takes its first alternative.
const MAX_NESTING: usize = 2;

struct Rule {
    name: &'static str,
    alternatives: Vec<(&'static str, u32)>,
}

struct Generator {
    rng: Rng,
    rules: Vec<Rule>,
    open_rules: Vec<usize>,
    counters: Vec<String>,
    fresh_names: usize,
    function: usize,
    is_recursive: bool,
    may_read_uninitialized: bool,
    scenes: usize,
    /// The variables named so far that have a `see` rule.
    variables: BTreeSet<String>,
}

/// `main` chooses among at most `scenes` parts, each with weights of its own. Several in one program
/// share the cost of the compiler.
pub(crate) fn program(seed: u64, scenes: usize) -> Program {
    let mut rng = Rng::with_seed(seed);
    let may_read_uninitialized = rng.u8(..4) == 0;
    let mut generator = Generator {
        rules: weighted_rules(&mut rng, may_read_uninitialized),
        is_recursive: rng.bool(),
        may_read_uninitialized,
        scenes: rng.usize(1..=scenes),
        rng,
        open_rules: Vec::new(),
        counters: Vec::new(),
        fresh_names: 0,
        function: 0,
        variables: BTreeSet::new(),
    };
    let mut functions = generator.function(0);
    let mut prototypes = String::new();
    for index in 1..=FUNCTIONS {
        let name = format!("f{index}");
        if words(&functions).any(|word| word == name) {
            prototypes += &format!("static int {name}(int depth, int a, int *p);\n");
            functions += &generator.function(index);
        }
    }
    let globals = generator.declarations("global", &functions).join("\n");
    let headers = HEADERS.map(|name| format!("#include <{name}.h>\n")).concat();
    Program::new(
        &format!("// Seed {seed}.\n{headers}{prototypes}{globals}\n{functions}"),
        may_read_uninitialized,
    )
}

/// The program, after calls that no real run makes and that use up the analyzer's budgets.
pub(crate) fn exhausting(mut program: Program) -> Program {
    const DEPTH: usize = 11;
    let main = program.lines.iter().position(|line| line.starts_with("int main")).expect("there is a `main`");
    let mut callers = "static unsigned tire0(unsigned a) { return a; }".to_owned();
    for below in 0..DEPTH {
        let calls = [0, 1, 2, 3].map(|digit| format!("tire{below}(4 * a + {digit})")).join(" + ");
        callers += &format!(" static unsigned tire{}(unsigned a) {{ return {calls}; }}", below + 1);
    }
    program.lines.insert(main + 1, format!("    if (input(0, 999999) == 54321) tire{DEPTH}(1);"));
    program.lines.insert(main, callers);
    program
}

fn weighted_rules(rng: &mut Rng, may_read_uninitialized: bool) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for line in
        FILES.iter().flat_map(|file| file.lines()).filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let (name, alternatives) =
            if line.starts_with(' ') { ("", line) } else { line.split_once(" =").unwrap_or((line, "")) };
        if !name.is_empty() {
            rules.push(Rule { name, alternatives: Vec::new() });
        }
        let rule = rules.last_mut().expect("the grammar starts with a rule");
        for text in alternatives.split(" ¦ ").map(str::trim).filter(|text| !text.is_empty()) {
            rule.alternatives.push(match text.strip_prefix("? ") {
                Some(text) => (text, 4 * u32::from(may_read_uninitialized)),
                None => (text, WEIGHTS[rng.usize(..WEIGHTS.len())]),
            });
        }
    }
    for rule in &mut rules {
        // A rule with nothing left to choose from would make every use of it alike.
        if rule.alternatives.iter().filter(|(_, weight)| *weight > 0).count() < 2 {
            rule.alternatives[0].1 += 1;
        }
    }
    rules
}

fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_word_letter(letter)).filter(|word| !word.is_empty())
}

impl Generator {
    /// Some statements, and then a look at what they have done.
    fn scene(&mut self, statements: usize) -> String {
        let mut code: String = (0..statements).map(|_| self.statement()).collect();
        for variable in self.variables.clone() {
            if self.function == 0 || self.rng.u8(..3) == 0 {
                code += &self.observation(&[variable]);
            }
        }
        code
    }

    fn function(&mut self, index: usize) -> String {
        self.function = index;
        let mut body = String::new();
        if index == 0 {
            body += &format!("int scene = input(1, {});", self.scenes);
            for scene in 1..=self.scenes {
                self.rules = weighted_rules(&mut self.rng, self.may_read_uninitialized);
                self.variables.clear();
                let (head, statements) = (self.expand("$scene"), self.rng.usize(3..8));
                body +=
                    &format!("{} {{ {} }}", head.replace('#', &scene.to_string()), self.scene(statements));
            }
        } else {
            let statements = self.rng.usize(1..5);
            body = self.scene(statements);
        }
        body += &self.expand("return $int;");
        let (head, parameters) = match index {
            0 => ("int main(void)".to_owned(), self.expand("$parameters")),
            _ => (format!("static int f{index}(int depth, int a, int *p)"), String::new()),
        };
        let locals = self.declarations("local", &body).into_iter().map(|local| format!("    {local}\n"));
        format!("{head} {{\n{}{}{}}}\n", lay_out(&parameters), locals.collect::<String>(), lay_out(&body))
    }

    /// Declares what `code` names. A declaration may name those that come before it in the grammar.
    fn declarations(&mut self, scope: &str, code: &str) -> Vec<String> {
        let mut named: BTreeSet<String> = words(code).map(str::to_owned).collect();
        let mut declarations = Vec::new();
        for rule in (0..self.rules.len()).rev() {
            if self.rules[rule]
                .name
                .split_once(' ')
                .is_some_and(|(kind, name)| kind == scope && named.contains(name))
            {
                let declaration = self.apply(rule);
                named.extend(words(&declaration).map(str::to_owned));
                declarations.insert(0, declaration);
            }
        }
        declarations
    }

    fn rule(&self, name: &str) -> Option<usize> {
        self.rules.iter().position(|rule| rule.name == name)
    }

    fn apply(&mut self, rule: usize) -> String {
        let alternatives = &self.rules[rule].alternatives;
        let mut ticket = self.rng.u32(..alternatives.iter().map(|(_, weight)| weight).sum::<u32>());
        if self.open_rules.iter().filter(|open| **open == rule).count() >= MAX_NESTING {
            return self.expand(alternatives[0].0);
        }
        let wins =
            |(_, weight): &&(&str, u32)| ticket.checked_sub(*weight).map(|rest| ticket = rest).is_none();
        let template = alternatives.iter().find(wins).expect("the ticket is below the sum").0;
        self.open_rules.push(rule);
        let text = self.expand(template);
        self.open_rules.pop();
        text
    }

    fn expand(&mut self, template: &str) -> String {
        self.fresh_names += usize::from(template.contains('@'));
        let template = template.replace('@', &self.fresh_names.to_string());
        let (mut text, mut rest, mut bound) = (String::new(), &template[..], BTreeMap::new());
        while let Some((before, after)) = rest.split_once('$') {
            let (hole, after) =
                after.split_at(after.find(|letter| !is_word_letter(letter)).unwrap_or(after.len()));
            let name = hole.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let (argument, after) = match name {
                "body" | "range" => after[1..].split_once(')').expect("the argument is closed"),
                _ => ("", after),
            };
            let filling = bound.get(hole).cloned().unwrap_or_else(|| self.fill(name, argument));
            text = text + before + &filling;
            if name != hole {
                bound.insert(hole, filling);
            }
            rest = after;
        }
        text + rest
    }

    fn fill(&mut self, name: &str, argument: &str) -> String {
        match name {
            "range" => {
                let ends: Vec<i32> = argument.split("..").filter_map(|end| end.parse().ok()).collect();
                self.rng.i32(ends[0]..=ends[1]).to_string()
            }
            "body" => {
                let outer = self.counters.len();
                self.counters.extend(words(argument).map(str::to_owned));
                let body = (0..self.rng.usize(1..3)).map(|_| self.statement()).collect();
                self.counters.truncate(outer);
                body
            }
            "counter" => self.rng.choice(&self.counters).cloned().unwrap_or_else(|| self.expand("$var")),
            "callee" => {
                let index = if self.is_recursive {
                    self.rng.usize(1..=(self.function + 1))
                } else {
                    self.function + 1
                };
                if index > FUNCTIONS { "leaf".to_owned() } else { format!("f{index}") }
            }
            _ => self.apply(self.rule(name).unwrap_or_else(|| panic!("the grammar has no rule `{name}`"))),
        }
    }

    /// A statement, and often a look at the variables that it names or may alias.
    fn statement(&mut self) -> String {
        let statement = self.expand("$statement");
        let named: Vec<String> = words(&statement)
            .filter(|word| self.rule(&format!("see {word}")).is_some())
            .map(str::to_owned)
            .collect();
        self.variables.extend(named.iter().cloned());
        let chosen = [self.rng.choice(&named), self.rng.choice(&self.variables)];
        let chosen: Vec<String> = chosen.into_iter().flatten().cloned().collect();
        if chosen.is_empty() || self.rng.u8(..3) == 0 {
            statement
        } else {
            statement + &self.observation(&chosen)
        }
    }

    fn observation(&mut self, variables: &[String]) -> String {
        let rules: Vec<usize> =
            variables.iter().filter_map(|name| self.rule(&format!("see {name}"))).collect();
        let (whole, mut parts): (Vec<String>, Vec<String>) =
            rules.into_iter().map(|rule| self.apply(rule)).partition(|text| text.ends_with([';', '}']));
        parts.extend(self.counters.last().cloned());
        parts.dedup();
        whole.concat() + &if parts.is_empty() { String::new() } else { format!("SEE({});", parts.join(", ")) }
    }
}

/// Puts each statement of a function's body on a line of its own.
fn lay_out(code: &str) -> String {
    let (mut text, mut line, mut depth, mut parentheses) = (String::new(), String::new(), 1, 0);
    for (index, letter) in code.char_indices() {
        line.push(letter);
        parentheses += i32::from(letter == '(') - i32::from(letter == ')');
        let goes_on = [" else", " until"].iter().any(|word| code[index + 1..].starts_with(word));
        depth -= usize::from(parentheses == 0 && letter == '}');
        if parentheses == 0 && matches!(letter, ';' | '{' | '}') && !goes_on {
            text += &format!("{}{}\n", "    ".repeat(depth), line.trim().replace("} until", "} while"));
            depth += usize::from(letter == '{');
            line.clear();
        }
    }
    text
}
