//! The program index, built behind the open documents. It starts once they are all analysed and
//! the user has paused, runs on one thread, and is given up at the next change.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use flowglass_analyses::pointer::Mode;
use flowglass_ide::program::{Externals, Index, Indexer, Pending, Summarizer, View};
use flowglass_ide::workspace::{Analysis, Workspace};
use flowglass_ir::{Cancel, Cancelled, FileId, Module};
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::{MessageType, ProgressToken, Uri};

use super::{Session, State};
use crate::lsp::snapshot::Snapshot;
use crate::lsp::work_done::WorkDone;
use crate::threads;

const PAUSE: Duration = Duration::from_millis(300);
/// An update shows its progress if the one before took this long.
const WORTH_SHOWING: Duration = Duration::from_millis(500);

pub(super) struct Indexing {
    phase: Phase,
    /// Absent while a job has them.
    caches: Option<Box<Caches>>,
    /// Numbers the jobs, for their progress tokens.
    jobs: u32,
}

enum Phase {
    Stale,
    Running(Cancel),
    Ready(Arc<Index>, FxHashMap<FileId, Arc<View>>),
    /// The user stopped it, or it failed. The next change starts it again.
    Stopped,
}

#[derive(Default)]
struct Caches {
    indexer: Indexer,
    summarizer: Summarizer,
    /// Of the last job that finished.
    cost: Option<Duration>,
}

struct Built {
    index: Arc<Index>,
    views: FxHashMap<FileId, Arc<View>>,
    externals: FxHashMap<FileId, Externals>,
}

/// A document beside an index that is as new as it is.
pub struct Indexed {
    pub snapshot: Snapshot,
    pub index: Arc<Index>,
    pub cancel: Cancel,
}

impl Indexed {
    /// For any module of the index, under the user's settings.
    pub fn view(&self, module: &Module) -> Option<View> {
        let settings = self.snapshot.workspace.settings(&module.file.path);
        self.index.view(module.file.id, settings.points_to, settings.heap, &self.cancel).ok()
    }
}

impl Default for Indexing {
    fn default() -> Self {
        Self { phase: Phase::Stale, caches: Some(Box::default()), jobs: 0 }
    }
}

impl Indexing {
    pub(super) fn invalidate(&mut self) {
        self.leave_for(Phase::Stale);
    }

    fn leave_for(&mut self, next: Phase) {
        if let Phase::Running(cancel) = std::mem::replace(&mut self.phase, next) {
            cancel.cancel();
        }
    }

    fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("flowglass/index/{}", self.jobs))
    }

    /// The analysis with the program's view of it, or with word that this is on its way.
    pub(super) fn refine(&self, analysis: &Analysis) -> Arc<Analysis> {
        let view = match &self.phase {
            Phase::Ready(_, views) => views.get(&analysis.module().file.id),
            _ => None,
        };
        Arc::new(match view {
            Some(view) => analysis.refined(view.clone()),
            None => analysis.refined(Arc::new(Pending(analysis.settings.points_to))),
        })
    }
}

impl Session {
    pub(super) fn start_indexing(self: &Arc<Self>, state: &mut State) {
        if !matches!(state.index.phase, Phase::Stale)
            || state.documents.is_empty()
            || !state.is_settled()
        {
            return;
        }
        let Some(mut caches) = state.index.caches.take() else { return };
        let cancel = Cancel::default();
        state.index.phase = Phase::Running(cancel.clone());
        state.index.jobs += 1;
        let snapshots = state.documents.values().filter_map(|open| open.snapshot.as_ref());
        let open: Vec<_> = snapshots.map(|snapshot| snapshot.analysis.clone()).collect();
        let (session, workspace, token) =
            (self.clone(), state.workspace.clone(), state.index.token());
        let pause = if state.index.jobs == 1 { Duration::ZERO } else { PAUSE };
        self.runtime.spawn(async move {
            tokio::time::sleep(pause).await;
            on_index_thread(move || {
                let is_shown = session.capabilities.work_done_progress && cancel.check().is_ok();
                let begin = || {
                    is_shown.then(|| WorkDone::begin(&session.client, token.clone(), "Indexing"))
                };
                let mut bar = Bar { shown: None, begin: &begin };
                let build = AssertUnwindSafe(|| caches.build(&workspace, &open, &mut bar, &cancel));
                let built = catch_unwind(build).unwrap_or_else(|_| {
                    session
                        .client
                        .log(MessageType::ERROR, "an internal error stopped the index".into());
                    *caches = Caches::default();
                    Err(Cancelled)
                });
                session.update(|state| {
                    state.index.caches = Some(caches);
                    match built {
                        _ if cancel.check().is_err() => {}
                        Ok(built) => state.accept(built),
                        Err(Cancelled) => state.index.phase = Phase::Stopped,
                    }
                });
            });
        });
    }

    /// The user has pressed the button on a progress bar.
    pub fn cancel_indexing(self: &Arc<Self>, token: &ProgressToken) {
        self.update(|state| {
            if *token == state.index.token() && matches!(state.index.phase, Phase::Running(_)) {
                state.index.leave_for(Phase::Stopped);
            }
        });
    }

    /// Waits for the index. With no `uri`, any open document will do.
    pub async fn indexed(self: &Arc<Self>, uri: Option<&Uri>, cancel: Cancel) -> Option<Indexed> {
        self.update(|state| {
            if matches!(state.index.phase, Phase::Stopped) {
                state.index.invalidate();
            }
        });
        loop {
            let any = || Some(self.state.lock().documents.values().next()?.uri.clone());
            let snapshot = self.snapshot(&uri.cloned().or_else(any)?).await?;
            let changed = self.changed.notified();
            let ready = match &self.state.lock().index.phase {
                Phase::Ready(index, _) => Some(index.clone()),
                Phase::Stopped => return None,
                Phase::Stale | Phase::Running(_) => None,
            };
            match ready {
                Some(index) => return Some(Indexed { snapshot, index, cancel }),
                None => changed.await,
            }
        }
    }
}

impl State {
    /// Analyses again the documents for which other files now say something else.
    fn accept(&mut self, Built { index, views, mut externals }: Built) {
        for document in self.documents.values_mut() {
            let Some(snapshot) = &document.snapshot else { continue };
            let analysis = &snapshot.analysis;
            document.externals = externals.remove(&analysis.module().file.id).unwrap_or_default();
            let is_outdated = analysis.is_outdated_by(&document.externals);
            self.owes_refresh |= is_outdated || analysis.settings.points_to != Mode::Flow;
            if is_outdated {
                document.progress.invalidate();
            }
        }
        self.index.phase = Phase::Ready(index, views);
    }
}

/// A progress bar that appears with its first report.
struct Bar<'a> {
    shown: Option<WorkDone>,
    begin: &'a dyn Fn() -> Option<WorkDone>,
}

impl Bar<'_> {
    fn report(&mut self, is_worth_showing: bool, message: String, percentage: usize) {
        self.shown = self.shown.take().or_else(|| is_worth_showing.then(self.begin)?);
        self.shown.iter().for_each(|bar| bar.report(message.clone(), percentage as u32));
    }
}

impl Caches {
    fn build(
        &mut self,
        workspace: &Workspace,
        open: &[Arc<Analysis>],
        bar: &mut Bar<'_>,
        cancel: &Cancel,
    ) -> Result<Built, Cancelled> {
        cancel.check()?;
        let (start, is_slow) = (Instant::now(), self.cost.is_none_or(|cost| cost >= WORTH_SHOWING));
        let modules = open.iter().map(|analysis| analysis.module().clone()).collect();
        let index = self.indexer.update(workspace, modules, cancel, |done, all, path| {
            let name = path.file_name().unwrap_or_default().display();
            bar.report(true, format!("{}/{all} {name}", done + 1), 60 * done / all);
        })?;

        bar.report(is_slow, "summarising functions".into(), 60);
        let files: Vec<_> = open.iter().map(|analysis| analysis.module().file.id).collect();
        let options = |path: &_| workspace.settings(path).options();
        let externals = self.summarizer.externals(&index, &files, &options, cancel)?;

        bar.report(is_slow, "solving pointers".into(), 80);
        let views = open.iter().zip(files).map(|(analysis, file)| {
            let settings = &analysis.settings;
            Ok((file, Arc::new(index.view(file, settings.points_to, settings.heap, cancel)?)))
        });
        let views = views.collect::<Result<_, _>>()?;
        self.cost = Some(start.elapsed());
        Ok(Built { index, views, externals })
    }
}

/// Keeps parallel work off the shared pool, where a keystroke would queue behind it. Allocators
/// keep freed memory by thread, so on one thread each job also reuses that of the last.
fn on_index_thread(work: impl FnOnce() + Send + 'static) {
    static POOL: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(threads::STACK_BYTES);
        // Without a handler, a panic would end the process. The hook has logged it.
        pool.panic_handler(drop).build().ok()
    });
    match &*POOL {
        Some(pool) => pool.spawn(work),
        None => drop(tokio::task::spawn_blocking(work)),
    }
}
