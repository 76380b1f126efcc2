//! What a notebook remembers between cells, and what the interpreter holds during one.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use super::{Library, Monitor, STACK_SIZE, Shown};
use crate::diag::{Error, ErrorKind, Level, Notice, Result};
use crate::doc::chart::FileFormat;
use crate::doc::{Chart, Document};
use crate::files::FileRead;
use crate::syntax::Node;
use crate::value::{Frame, Scope, Text, Value, ensure_room};

/// Stack kept back for the commands that run at the deepest point.
const STACK_RESERVE: usize = 48 << 20;
const MOST_NOTICES: usize = 50;

/// Where a cell's output goes.
pub trait Host {
    /// Plain text, as from `cat`.
    fn text(&mut self, text: &str);
    fn display(&mut self, document: &Document);
    /// The value that ends the cell.
    fn result(&mut self, shown: &Shown);
    /// Hears which data files have been read, so that later outputs can name them.
    fn data_read(&mut self, _reads: &[FileRead]) {}
    fn notice(&mut self, notice: &Notice);
    /// The bytes of `chart` as a file, of the given size in pixels or else its natural one.
    fn chart_file(
        &self,
        chart: &Chart,
        format: FileFormat,
        width: Option<f64>,
        height: Option<f64>,
    ) -> Result<Vec<u8>>;
}

/// Everything that lasts from one cell to the next.
pub struct Workspace {
    pub globals: Scope,
    /// Tables whose columns `attach` has made visible, the latest last.
    pub attached: Vec<(Text, Frame)>,
    /// Bundled tables that the notebook has named, the latest last.
    pub tables_used: Vec<(Text, Frame)>,
    pub library: &'static Library,
    pub monitor: Monitor,
    state: FxHashMap<TypeId, Box<dyn Any>>,
}

impl Workspace {
    pub fn new(library: &'static Library, monitor: Monitor) -> Self {
        Self {
            globals: Scope::default(),
            attached: Vec::new(),
            tables_used: Vec::new(),
            library,
            monitor,
            state: FxHashMap::default(),
        }
    }

    /// The notebook's one `T`, such as its random generator.
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        let slot = self.state.entry(TypeId::of::<T>());
        let state = slot.or_insert_with(|| Box::new(T::default()));
        match state.downcast_mut() {
            Some(state) => state,
            None => unreachable!("state is filed under its own type"),
        }
    }
}

pub(super) enum Jump {
    Break,
    Next,
    /// The value, and the call's own scope.
    Return(Value, Scope),
}

/// Runs one cell.
pub struct Interpreter<'a> {
    pub workspace: &'a mut Workspace,
    pub host: &'a mut dyn Host,
    /// The top-level statement that is running.
    pub statement: Option<Node>,
    /// The value that this cell printed last.
    pub last_shown: Option<Value>,
    pub(super) visible: bool,
    pub(super) jump: Option<Jump>,
    /// The scopes of the user's functions that are running, outermost first.
    pub(super) calls: Vec<Scope>,
    /// How often `<<-` has stored something that may refer to a function's scope.
    pub(super) escapes: usize,
    stack_start: usize,
    silenced: Vec<Level>,
    said: Vec<Notice>,
}

fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl<'a> Interpreter<'a> {
    pub fn new(workspace: &'a mut Workspace, host: &'a mut dyn Host) -> Self {
        Self {
            workspace,
            host,
            statement: None,
            last_shown: None,
            visible: true,
            jump: None,
            calls: Vec::new(),
            escapes: 0,
            stack_start: stack_position(),
            silenced: Vec::new(),
            said: Vec::new(),
        }
    }

    /// The notebook's one `T`, such as its random generator.
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        self.workspace.state()
    }

    /// Runs a top-level statement, and gives its value unless that is invisible.
    pub fn top_level(&mut self, statement: &Node) -> Result<Option<Value>> {
        let globals = self.workspace.globals.clone();
        let monitor = self.workspace.monitor.clone();
        match monitor.supervise(|| self.eval(statement, &globals)) {
            Ok(value) => Ok(self.visible.then_some(value)),
            Err(error) if error.kind == ErrorKind::Jump => Err(error.of_kind(ErrorKind::Ordinary)),
            Err(error) => Err(error),
        }
    }

    /// Fails on an interrupt, and also once a slow growth has filled the memory.
    pub fn check_interrupt(&self) -> Result<()> {
        self.workspace.monitor.check()?;
        ensure_room(0.0, 0)
    }

    pub(super) fn check_stack(&self) -> Result<()> {
        if self.stack_start.abs_diff(stack_position()) > STACK_SIZE - STACK_RESERVE {
            return Err(Error::new("calls and expressions are nested too deeply")
                .hint("check that a recursive function has a case that ends it, or use a loop"));
        }
        Ok(())
    }

    pub fn display(&mut self, document: &Document) {
        self.host.display(document);
    }

    /// Shows a warning or a note, unless this cell has shown it already.
    pub fn notify(&mut self, notice: Notice) {
        if !self.first_mention(&notice) {
            return;
        }
        match self.said.len() {
            ..=MOST_NOTICES => self.host.notice(&notice),
            _ => self.host.notice(&Notice::note(format!(
                "this cell has more than {MOST_NOTICES} warnings and notes; the rest are left out"
            ))),
        }
    }

    /// Shows the user's own message, however often it comes.
    pub fn announce(&mut self, notice: &Notice) {
        if !self.silenced.contains(&notice.level) {
            self.host.notice(notice);
        }
    }

    /// Whether `notice` is still to be shown in this cell. If so, it counts as shown from now.
    pub(super) fn first_mention(&mut self, notice: &Notice) -> bool {
        let fresh = !self.silenced.contains(&notice.level)
            && self.said.len() <= MOST_NOTICES
            && !self.said.contains(notice);
        if fresh {
            self.said.push(notice.clone());
        }
        fresh
    }

    /// Runs `work` without showing notices of these levels.
    pub fn silencing<T>(&mut self, levels: &[Level], work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.silenced.len();
        self.silenced.extend(levels);
        let result = work(self);
        self.silenced.truncate(before);
        result
    }
}
