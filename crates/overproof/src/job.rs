//! From programs to a report: what `check` and `scan` do once they know the files.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;
use std::{env, io};

use anyhow::{Context, bail};
use clap::{ArgAction, Args, ValueHint};
use overproof_findings::{CheckSet, Results};
use overproof_frontend::{Cache, Input, Stage, Step, Threads};
use overproof_ir::Program;
use overproof_report::{Report, Run, Shard, join};

use crate::ikos::Ikos;
use crate::memory::{self, Size};
use crate::options::{Analysis, Compiler};
use crate::output::{DEFAULT_DATABASE, Lens, Output, is_same_file};
use crate::progress::{Progress, Task};
use crate::project::{self, Recipe, stubs};
use crate::stats::{Phase, Stats};
use crate::{Status, groups, interrupt, lists, terminal};

#[derive(Args)]
pub(crate) struct Job {
    /// Read options from this file [default: overproof.toml, if there is one]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    config: Option<PathBuf>,
    /// Read no options from a file
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
    /// Of the programs of a build, analyze only those with this name or path
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    program: Vec<String>,
    /// Leave out this source file or folder; its functions become unknown
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    exclude: Vec<PathBuf>,
    /// Add this file to each program; its functions replace those of the same name
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    stubs: Vec<PathBuf>,
    /// Analyze the K-th of N parts of the programs and entry points
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", num_args = 0..=1, default_missing_value = "0")]
    jobs: Option<usize>,
    /// Give up precision to stay below this much memory, as in 512M or 8G; 0 is no limit [default: three
    /// quarters of the machine's or the container's]
    #[arg(long, alias = "mem", value_name = "SIZE")]
    memory_limit: Option<Size>,
    /// Where to write the results database
    #[arg(short, long, value_name = "DB", default_value = DEFAULT_DATABASE, value_hint = ValueHint::FilePath)]
    output_db: PathBuf,
    /// Write no database
    #[arg(long, alias = "rm-db")]
    no_db: bool,
    /// Print no progress and no notes
    #[arg(short, long)]
    quiet: bool,
    /// Tell what is analyzed, how long each step takes, and what each pass wins
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,
    /// Print the time and the work of each phase, and the peak memory, on standard error
    #[arg(long)]
    stats: bool,
    /// Panic in the analysis, to test what a defect looks like
    #[arg(long, hide = true)]
    simulate_defect: bool,
    /// Print each program in the analyzer's own form, on standard error
    #[arg(long, alias = "display-ar", hide_short_help = true)]
    print_ir: bool,
    #[command(flatten)]
    analysis: Analysis,
    #[command(flatten)]
    pub(crate) compiler: Compiler,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    ikos: Ikos,
}

/// A [`Job`] whose options have been checked, before anything slow starts.
pub(crate) struct Prepared<'a> {
    job: &'a Job,
    pub(crate) frontend: overproof_frontend::Options,
    pub(crate) analysis: overproof_analysis::Options,
    pub(crate) progress: Progress,
    /// The current folder.
    pub(crate) root: PathBuf,
    excluded: Vec<PathBuf>,
    lens: Lens,
    stats: Stats,
    cache: Cache,
}

impl Job {
    /// `sources` are files that the command reads, and so must not write.
    pub(crate) fn prepare<'a>(
        &'a self,
        sources: impl Iterator<Item = &'a Path>,
    ) -> anyhow::Result<Prepared<'a>> {
        let stats = Stats::new();
        memory::set_limit(self.memory_limit);
        let database = (!self.no_db).then_some(self.output_db.as_path());
        self.output
            .check_destination(sources.chain(database).chain(self.stubs.iter().map(PathBuf::as_path)))?;
        if let Some(database) = database {
            Report::check_destination(database)?;
            if self.output.filters.baseline.as_ref().is_some_and(|baseline| is_same_file(baseline, database))
            {
                bail!(
                    "the results would replace the baseline `{}`, and the next run would accept every new \
                     alarm; use `-o` or `--no-db`",
                    database.display()
                );
            }
        }
        let progress = Progress::new(self.quiet, self.verbose > 0, self.ikos.hides_progress);
        self.ikos.notes.iter().for_each(|note| progress.note(note));

        let mut analysis = self.analysis.options()?;
        analysis.verbose = self.verbose > 0;
        analysis.pressure = memory::pressure;
        if self.ikos.has_no_checks {
            analysis.checks = CheckSet::EMPTY;
        }
        let frontend = overproof_frontend::Options {
            clang: self.compiler.clang.clone(),
            target: self.compiler.target.clone(),
            clang_arguments: self.compiler.arguments(),
            threads: Threads::new(self.jobs.unwrap_or(0)),
        };
        let resolve =
            |path: &PathBuf| path.canonicalize().with_context(|| format!("--exclude `{}`", path.display()));
        Ok(Prepared {
            job: self,
            frontend,
            analysis,
            progress,
            root: env::current_dir().context("cannot find the current folder")?,
            excluded: self.exclude.iter().map(resolve).collect::<Result<_, _>>()?,
            lens: self.output.filters.lens(None)?,
            stats,
            cache: Cache::new(self.compiler.cache.clone(), memory::is_plentiful),
        })
    }
}

impl Prepared<'_> {
    pub(crate) fn excludes(&self, file: &Path) -> bool {
        self.excluded.iter().any(|place| file.canonicalize().is_ok_and(|file| file.starts_with(place)))
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.cache
    }

    pub(crate) fn entry_points(&self) -> Vec<String> {
        let named = &self.analysis.entry_points;
        if named.is_empty() { vec!["main".to_owned()] } else { named.clone() }
    }

    /// Whether anything else on standard output would spoil the report.
    pub(crate) fn owns_stdout(&self) -> bool {
        self.job.output.prints_data()
    }

    /// `path` as the user would type it.
    pub(crate) fn name_of(&self, path: &Path) -> String {
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        path.strip_prefix(&self.root).unwrap_or(&path).display().to_string()
    }

    pub(crate) fn run(&self, recipes: Vec<Recipe>) -> anyhow::Result<Status> {
        let recipes = self.complete(recipes)?;
        self.stats.add(Phase::Prepare, self.stats.started.elapsed(), recipes.len() as u64);
        self.cache.expect(recipes.iter().flat_map(|recipe| &recipe.inputs));
        let status = self.analyze_all(&recipes);
        if self.job.stats {
            io::Write::write_all(&mut io::stderr(), self.stats.to_string().as_bytes()).ok();
        }
        status
    }

    fn analyze_all(&self, recipes: &[Recipe]) -> anyhow::Result<Status> {
        // The largest start first, so that no core waits long for the last.
        let mut rounds = Vec::from_iter(0..recipes.len());
        rounds.sort_by_cached_key(|round| Reverse(source_bytes(&recipes[*round])));
        let mut results = Results::default();
        let mut failures = BTreeMap::new();
        self.frontend.threads.for_each(
            &rounds,
            |_, round| self.analyze_program(*round, &recipes[*round]),
            |place, outcome| match outcome {
                Ok(more) => join(&mut results, more),
                Err(error) => drop(failures.insert(rounds[place], error)),
            },
        );
        self.progress.finish();

        let failed: Vec<String> = failures.keys().map(|round| recipes[*round].name.clone()).collect();
        for (round, error) in failures {
            let Recipe { name, notes, .. } = &recipes[round];
            let error =
                if recipes.len() > 1 { error.context(format!("cannot analyze `{name}`")) } else { error };
            terminal::error(&error);
            notes.iter().for_each(|note| self.progress.note(note));
        }
        if failed.len() == recipes.len() {
            return Ok(Status::Failed);
        }
        let is_whole = failed.is_empty();
        let status = self.publish(self.describe(recipes, failed), results)?;
        Ok(if is_whole { status } else { Status::Failed })
    }

    /// The chosen programs with their stubs last, in an order that all machines agree on.
    fn complete(&self, mut recipes: Vec<Recipe>) -> anyhow::Result<Vec<Recipe>> {
        recipes.sort_by(|left, right| left.name.cmp(&right.name));
        let is_named = |recipe: &Recipe, name: &String| Path::new(&recipe.name).ends_with(name);
        for name in &self.job.program {
            if !recipes.iter().any(|recipe| is_named(recipe, name)) {
                let names: Vec<_> = recipes.iter().map(|recipe| recipe.name.as_str()).collect();
                bail!(lists::unknown("program", name, &names));
            }
        }
        let chosen = &self.job.program;
        recipes.retain(|recipe| chosen.is_empty() || chosen.iter().any(|name| is_named(recipe, name)));
        for recipe in &mut recipes {
            recipe.inputs.extend(stubs::inputs_for(&self.job.stubs, &recipe.inputs, self));
            project::add_target_headers(&mut recipe.inputs, self);
        }
        Ok(recipes)
    }

    fn analyze_program(&self, round: usize, recipe: &Recipe) -> anyhow::Result<Results> {
        let shard = self.job.shard.unwrap_or(Shard::WHOLE);
        let mut options = self.analysis.clone();
        options.library |= recipe.is_library;
        let takes_all_exports = options.library && options.entry_points.is_empty();
        let mut entry_points = self.entry_points();
        // There are no more groups than entry points, so this shard may know that it gets none.
        if !takes_all_exports && shard.share(round, &entry_points).is_empty() {
            return Ok(Results::default());
        }
        let program = self.load(&recipe.name, &recipe.inputs)?;
        if takes_all_exports {
            entry_points = overproof_analysis::exported_functions(&program);
            let stubbed = stubs::symbols(&recipe.inputs, self);
            entry_points.retain(|name| !stubbed.contains(name));
            if entry_points.is_empty() {
                bail!("`{}` exports no function, so there is nothing to analyze", recipe.name);
            }
        }
        let groups = shard.share(round, groups::independent(&program, entry_points));

        let mut results = Results { notes: recipe.notes.clone(), ..Results::default() };
        let mut errors = BTreeMap::new();
        let task = self.progress.task(&recipe.name, groups.len());
        let analyze = |index, group: &Vec<String>| {
            let mut options = options.clone();
            options.entry_points.clone_from(group);
            options.threads = self.frontend.threads.clone();
            let started = Instant::now();
            let outcome = self.analyze_group(&program, &options, &task, index);
            task.advance(index, 1.0, format_args!("done"));
            self.progress
                .detail(started, &format!("analyzed `{}` from {}", recipe.name, project::some_of(group)));
            outcome
        };
        self.frontend.threads.for_each(&groups, analyze, |index, outcome| match outcome {
            Ok(more) => join(&mut results, more),
            Err(error) => drop(errors.insert(index, error)),
        });
        errors.into_values().next().map_or(Ok(results), |error| bail!("{error}"))
    }

    fn analyze_group(
        &self,
        program: &Program,
        options: &overproof_analysis::Options,
        task: &Task,
        part: usize,
    ) -> Result<Results, overproof_analysis::Error> {
        let last_end = Mutex::new(Instant::now());
        let lap = || last_end.lock().map(|mut end| std::mem::replace(&mut *end, Instant::now()).elapsed());
        let results = overproof_analysis::analyze(program, options, &|progress| {
            assert!(!self.job.simulate_defect, "a simulated defect");
            let overproof_analysis::Progress { pass, function, fraction, .. } = progress;
            match progress.total {
                Some((work, time)) => {
                    drop(lap());
                    self.stats.add(Phase::Pass(pass.to_owned()), time, work);
                }
                None => task.advance(part, fraction, format_args!("{pass}: {function}")),
            }
        })?;
        let checks = results.findings.iter().filter(|finding| !finding.is_reached_statement()).count();
        self.stats.add(Phase::Conclude, lap().unwrap_or_default(), checks as u64);
        Ok(results)
    }

    fn load(&self, name: &str, inputs: &[Input]) -> anyhow::Result<Program> {
        let task = self.progress.task(name, inputs.len());
        let started = Instant::now();
        let on_step = |step: Step<'_>| {
            let (phase, doing) = match step.stage {
                Stage::Compile => (Phase::Compile, "compiling"),
                Stage::Read => (Phase::Read, "reading"),
                Stage::Lower => (Phase::Lower, "lowering"),
                Stage::Link => (Phase::Link, "linking"),
            };
            let file = step.path.unwrap_or(Path::new("")).display();
            let Some((time, work)) = step.cost else { return task.tell(format_args!("{doing} {file}")) };
            if step.stage == Stage::Lower {
                task.step(format_args!("{doing} {file}"));
            }
            self.stats.add(phase, time, work as u64);
        };
        let loaded = overproof_frontend::load_with_cache(inputs, &self.frontend, self.cache(), &on_step);
        let mut program = loaded.map_err(|error| anyhow::anyhow!("{error}"))?;
        if self.job.ikos.has_unknown_globals {
            program.globals.values_mut().filter(|it| !it.is_constant).for_each(|it| it.initializer = None);
        }
        let files: Vec<_> = inputs.iter().map(|input| self.name_of(&project::path_of(input))).collect();
        self.progress.detail(started, &format!("compiled `{name}` from {}", files.join(" ")));
        if self.job.print_ir {
            io::Write::write_all(&mut io::stderr(), program.to_string().as_bytes()).ok();
        }
        Ok(program)
    }

    fn describe(&self, recipes: &[Recipe], failures: Vec<String>) -> Run {
        let inputs = recipes.iter().flat_map(|recipe| &recipe.inputs);
        let inputs: BTreeSet<_> = inputs.map(|input| project::path_of(input).display().to_string()).collect();
        let analysis = &self.analysis;
        let entry_points: BTreeSet<_> = analysis.entry_points.iter().map(String::as_str).collect();
        let ranges = analysis
            .hardware_addresses
            .iter()
            .map(|range| format!("{:#x}-{:#x}", range.start(), range.end()));
        // Shards may run in different folders.
        let arguments =
            self.frontend.clang_arguments.join(" ").replace(&format!("{}/", self.root.display()), "");
        let options = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            (
                "programs",
                recipes.iter().map(|recipe| self.name_of(recipe.name.as_ref())).collect::<Vec<_>>().join(" "),
            ),
            ("entry-points", Vec::from_iter(entry_points).join(",")),
            ("library", if analysis.library { "true" } else { "" }.to_owned()),
            ("globals", if self.job.ikos.has_unknown_globals { "unknown" } else { "" }.to_owned()),
            ("effort", format!("{:?}", analysis.effort).to_lowercase()),
            ("domain", analysis.domain.map(|domain| domain.to_string()).unwrap_or_default()),
            ("hardware-addresses", ranges.collect::<Vec<_>>().join(",")),
            ("target", self.frontend.target.clone().unwrap_or_default()),
            ("clang-arguments", arguments),
        ];
        let options = options.into_iter().filter(|(_, value)| !value.is_empty());
        Run {
            inputs: inputs.into_iter().collect(),
            checks: analysis.checks,
            options: options.map(|(name, value)| (name.to_owned(), value)).collect(),
            shard: self.job.shard.unwrap_or(Shard::WHOLE),
            failures,
        }
    }

    /// Trouble with the database does not cost the report, nor the reverse.
    fn publish(&self, run: Run, results: Results) -> anyhow::Result<Status> {
        let (task, started) = (self.progress.task("results", 1), Instant::now());
        let alarms = results.findings.iter().filter(|finding| finding.verdict.is_alarm()).count();
        let report = &Report::new(run, results, &self.root);
        self.stats.add(Phase::Report, started.elapsed(), alarms as u64);

        let (path, started) = (&self.job.output_db, Instant::now());
        task.tell(format_args!("writing {}", path.display()));
        let stored = (!self.job.no_db).then(|| interrupt::deferred(|| report.write(path))).transpose();
        drop(task);
        if let Ok(Some(())) = stored {
            self.stats.add(Phase::Database, started.elapsed(), path.metadata().map_or(0, |file| file.len()));
            self.progress.detail(started, &format!("wrote `{}`", path.display()));
        }
        let started = Instant::now();
        let shown = self.lens.select(report).and_then(|selection| self.job.output.show(&selection));
        self.stats.add(Phase::Report, started.elapsed(), 0);
        match stored.map_err(anyhow::Error::from) {
            Err(error) => {
                terminal::error(&error);
                shown.map(|_| Status::Failed)
            }
            Ok(_) => shown,
        }
    }
}

fn source_bytes(recipe: &Recipe) -> u64 {
    recipe.inputs.iter().filter_map(|input| project::path_of(input).metadata().ok()).map(|it| it.len()).sum()
}
