//! The program index, built behind the open documents. It starts once they are all analysed and
//! the user has paused, runs on one thread, and is given up at the next change. Meanwhile the last
//! answers stand in, marked as such.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use flowglass_analyses::pointer::{HeapModel, Mode};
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
    /// Of the job that runs. In a large tree it goes on once the nearest files are ready.
    cancel: Cancel,
    /// The user has typed since the last job began.
    pub awaits_pause: bool,
    /// Of the last job that finished.
    views: Views,
    /// Those, placed in the open documents as they are now.
    outdated: FxHashMap<FileId, Arc<View>>,
    /// Absent while a job has them.
    caches: Option<Box<Caches>>,
    /// Numbers the jobs, for their progress tokens.
    jobs: u32,
}

type Views = FxHashMap<(FileId, Mode, HeapModel), Arc<View>>;

enum Phase {
    Stale,
    Running,
    Ready(Arc<Index>),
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
        let (cancel, views, outdated) = Default::default();
        let (phase, caches) = (Phase::Stale, Some(Box::default()));
        Self { phase, cancel, awaits_pause: false, views, outdated, caches, jobs: 0 }
    }
}

impl Indexing {
    pub(super) fn invalidate(&mut self) {
        self.cancel.cancel();
        self.phase = Phase::Stale;
    }

    /// A document has a new version.
    pub(super) fn forget_places(&mut self) {
        self.outdated.clear();
    }

    fn token(&self) -> ProgressToken {
        ProgressToken::String(format!("flowglass/index/{}", self.jobs))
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
        (state.index.phase, state.index.cancel) = (Phase::Running, cancel.clone());
        state.index.jobs += 1;
        let pause = std::mem::take(&mut state.index.awaits_pause).then_some(PAUSE);
        let (workspace, open, token) =
            (state.workspace.clone(), state.open_analyses(), state.index.token());
        let session = self.clone();
        self.runtime.spawn(async move {
            tokio::time::sleep(pause.unwrap_or_default()).await;
            on_index_thread(move || {
                let is_shown = session.capabilities.work_done_progress && cancel.check().is_ok();
                let begin = || {
                    is_shown.then(|| WorkDone::begin(&session.client, token.clone(), "Indexing"))
                };
                let bar = Bar { shown: None, begin: &begin };
                let mut job = Job { session: &session, workspace, open, bar, cancel };
                if catch_unwind(AssertUnwindSafe(|| job.run(&mut caches))).is_err() {
                    session
                        .client
                        .log(MessageType::ERROR, "an internal error stopped the index".into());
                    *caches = Caches::default();
                    _ = job.publish(|state| state.index.phase = Phase::Stopped);
                }
                session.update(|state| {
                    state.index.caches = Some(caches);
                    state.index.forget_places();
                });
            });
        });
    }

    /// The user has pressed the button on a progress bar.
    pub fn cancel_indexing(self: &Arc<Self>, token: &ProgressToken) {
        self.update(|state| {
            if *token == state.index.token() {
                state.index.cancel.cancel();
                if matches!(state.index.phase, Phase::Running) {
                    state.index.phase = Phase::Stopped;
                }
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
                Phase::Ready(index) => Some(index.clone()),
                Phase::Stopped => return None,
                Phase::Stale | Phase::Running => None,
            };
            match ready {
                Some(index) => return Some(Indexed { snapshot, index, cancel }),
                None => changed.await,
            }
        }
    }
}

impl State {
    fn open_analyses(&self) -> Vec<Arc<Analysis>> {
        let snapshots = self.documents.values().filter_map(|open| open.snapshot.as_ref());
        snapshots.map(|snapshot| snapshot.analysis.clone()).collect()
    }

    /// The analysis with the program's view of it, or with word that this is on its way.
    pub(super) fn refine(&mut self, analysis: &Analysis) -> Arc<Analysis> {
        let key @ (file, mode, _) = view_key(analysis);
        let Some(mut view) = self.index.views.get(&key).cloned() else {
            return Arc::new(analysis.refined(Arc::new(Pending(mode))));
        };
        if !matches!(self.index.phase, Phase::Ready(_)) {
            view = self.index.outdated.get(&file).cloned().unwrap_or_else(|| {
                let open = self.open_analyses().into_iter().map(|it| Arc::new(it.module().clone()));
                Arc::new(view.outdated(&open.collect::<Vec<_>>()))
            });
            self.index.outdated.insert(file, view.clone());
        }
        Arc::new(analysis.refined(view))
    }

    /// Analyses again the documents for which other files now say something else.
    fn accept_externals(&mut self, mut externals: FxHashMap<FileId, Externals>) {
        for document in self.documents.values_mut() {
            let Some(Snapshot { analysis, .. }) = &document.snapshot else { continue };
            document.externals = externals.remove(&analysis.module().file.id).unwrap_or_default();
            // One that is being analysed has summaries from in between.
            if analysis.is_outdated_by(&document.externals) || !document.is_current() {
                document.progress.invalidate();
                self.owes_refresh = true;
            }
        }
    }
}

fn view_key(analysis: &Analysis) -> (FileId, Mode, HeapModel) {
    (analysis.module().file.id, analysis.settings.points_to, analysis.settings.heap)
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

struct Job<'a> {
    session: &'a Arc<Session>,
    workspace: Workspace,
    open: Vec<Arc<Analysis>>,
    bar: Bar<'a>,
    cancel: Cancel,
}

impl Job<'_> {
    fn run(&mut self, caches: &mut Caches) -> Result<(), Cancelled> {
        self.update(caches)?;
        while caches.indexer.has_more() {
            self.update(caches)?;
        }
        Ok(())
    }

    fn update(&mut self, caches: &mut Caches) -> Result<(), Cancelled> {
        let Self { workspace, open, bar, cancel, .. } = self;
        cancel.check()?;
        let (start, is_slow) =
            (Instant::now(), caches.cost.is_none_or(|cost| cost >= WORTH_SHOWING));
        let modules = open.iter().map(|analysis| analysis.module().clone()).collect();
        let index = caches.indexer.update(workspace, modules, cancel, |done, all, path| {
            let name = path.file_name().unwrap_or_default().display();
            bar.report(true, format!("{}/{all} {name}", done + 1), 60 * done / all);
        })?;

        bar.report(is_slow, "summarising functions".into(), 60);
        open.iter().for_each(|analysis| caches.indexer.learn(&analysis.file));
        let files: Vec<_> = open.iter().map(|analysis| analysis.module().file.id).collect();
        let options = |path: &_| workspace.settings(path).options();
        let externals = caches.summarizer.externals(&index, &files, &options, cancel)?;
        self.publish(|state| state.accept_externals(externals))?;
        caches.indexer.save(&self.workspace, &self.cancel);

        self.bar.report(is_slow, "solving pointers".into(), 80);
        let views = self.open.iter().map(|analysis| {
            let key @ (file, mode, heap) = view_key(analysis);
            Ok((key, Arc::new(index.view(file, mode, heap, &self.cancel)?)))
        });
        let mut views: Views = views.collect::<Result<_, _>>()?;
        caches.cost = Some(start.elapsed());
        // With the summaries that came just now.
        let analyses = self.session.state.lock().open_analyses();
        analyses.iter().for_each(|analysis| caches.indexer.learn(&analysis.file));
        caches.indexer.save(&self.workspace, &self.cancel);
        self.publish(|state| {
            state.owes_refresh |= views.keys().any(|key| key.1 != Mode::Flow);
            // The old ones are freed once the lock is.
            std::mem::swap(&mut state.index.views, &mut views);
            state.index.phase = Phase::Ready(index);
        })
    }

    /// Changes the state, unless that has moved on.
    fn publish(&self, change: impl FnOnce(&mut State)) -> Result<(), Cancelled> {
        self.session.update(|state| self.cancel.check().map_or((), |()| change(state)));
        self.cancel.check()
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
