//! Random Teal programs that build, share and walk small heaps, one statement to a line. Most
//! dereferences are guarded, so that most runs get to their end.

use fastrand::Rng;

const DECLARATIONS: &str = "type Node(left, right, data);
class Box(item) = {
    var uses := 0;
    fun swap(other) = {
        var old := item;
        item := other;
        uses := uses + 1;
        return old;
    }
}
class Sealed(item) <: Box = {
    fun swap(other) = return item;
}
var count;
var shared;
";
const HELPERS: usize = 2;
const NUMBERS: [&str; 3] = ["i", "j", "k"];
const NODES: [&str; 4] = ["p", "q", "r", "s"];

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    // Calls and globals expose the heap, and then little is dead, so some programs have few.
    let sociable = *rng.choice(&[0, 10, 40]).unwrap();
    let mut writer = Writer { rng, sociable, text: DECLARATIONS.to_owned(), depth: 0, callable: 0 };
    for helper in 0..HELPERS {
        writer.function(&format!("f{helper}(p, q, i)"), &["r", "s"], 5);
        writer.callable += 1;
    }
    writer.function("main(i)", &NODES, 12);
    writer.text
}

struct Writer {
    rng: Rng,
    /// In percent.
    sociable: u32,
    text: String,
    depth: usize,
    callable: usize,
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(self.depth));
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn function(&mut self, head: &str, nodes: &[&str], length: usize) {
        self.line(&format!("fun {head} = {{"));
        self.depth += 1;
        if head.starts_with("main") {
            self.line("count := 0;");
        }
        let first = self.rng.i8(-2..5);
        self.line(&format!("var j := {first};"));
        self.line("var k := i + 1;");
        for node in nodes {
            let tree = self.tree(2);
            self.line(&format!("var {node} := {tree};"));
        }
        self.line("var v := [r, s];");
        (0..length).for_each(|_| self.statement());
        let result = if head.starts_with("main") { self.number(1) } else { self.node(0) };
        self.line(&format!("return {result};"));
        self.depth -= 1;
        self.line("}");
    }

    fn tree(&mut self, height: u32) -> String {
        let mut child =
            || if height > 0 && self.chance(55) { self.tree(height - 1) } else { "null".into() };
        format!("new Node({}, {}, {})", child(), child(), self.rng.u8(..9))
    }

    fn number(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 5 } else { 10 }) {
            0 | 1 => self.rng.i8(-3..7).to_string(),
            2 if self.chance(self.sociable) => "count".into(),
            2..=4 => self.pick(&NUMBERS).into(),
            5 => format!("(not {})", self.number(0)),
            6 => format!("({} {} {})", self.number(0), self.pick(&["/", "%"]), self.rng.u8(1..4)),
            _ => {
                let operator = self.pick(&["+", "+", "-", "*", "<", "==", "and", "or"]);
                format!("({} {operator} {})", self.number(depth - 1), self.number(depth - 1))
            }
        }
    }

    /// A node or null, found without a dereference of one.
    fn node(&mut self, depth: u32) -> String {
        match self.rng.u8(..12) {
            0 => "null".into(),
            1 | 2 => format!(
                "new Node({}, {}, {})",
                self.pick(&NODES),
                self.pick(&["null", "p", "s"]),
                self.number(0)
            ),
            3 => format!("v[{}]", self.pick(&["0", "1", "i * i % 2"])),
            4 if self.chance(2 * self.sociable) => "shared".into(),
            5..=7 if depth > 0 && self.callable > 0 && self.chance(2 * self.sociable) => {
                let callee = self.rng.usize(..self.callable);
                format!(
                    "f{callee}({}, {}, {})",
                    self.node(depth - 1),
                    self.node(depth - 1),
                    self.number(0)
                )
            }
            _ => self.pick(&NODES).into(),
        }
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..6) {
            0 => format!("{} {} {}", self.pick(&NODES), self.pick(&["==", "!="]), self.node(0)),
            1 => self
                .pick(&["p", "j", "not q", "\"a\" == \"a\"", "concat(\"a\", \"b\") == \"ab\""])
                .into(),
            _ => format!("{} {} {}", self.number(1), self.pick(&["<", ">=", "!="]), self.number(0)),
        }
    }

    fn block(&mut self, head: &str, body: impl FnOnce(&mut Self)) {
        self.line(&format!("{head} {{"));
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line("}");
    }

    fn statements(&mut self) {
        (0..self.rng.usize(1..4)).for_each(|_| self.statement());
    }

    /// One or two links from a variable, then something done with the object there.
    fn dereference(&mut self, path: String) {
        let guard = format!("if {path} != null");
        let body = |this: &mut Self| {
            let link = format!("{path}.{}", this.pick(&["left", "right"]));
            let line = match this.rng.u8(..9) {
                0 | 1 if path.len() < 9 => return this.dereference(link),
                0..=3 => format!("{} := {link};", this.pick(&NODES)),
                4 | 5 => format!("{link} := {};", this.node(0)),
                6 => format!("{path}.data := {};", this.number(1)),
                _ => format!("{} := {path}.data + {};", this.pick(&NUMBERS), this.number(0)),
            };
            this.line(&line);
        };
        if self.chance(if path.contains('.') { 92 } else { 60 }) {
            self.block(&guard, body)
        } else {
            body(self)
        }
    }

    fn statement(&mut self) {
        let (node, counter) = (self.pick(&NODES), format!("n{}", self.text.len()));
        let line = match self.rng.u8(..if self.depth < 3 { 22 } else { 16 }) {
            0 | 1 => format!("{} := {};", self.pick(&NUMBERS), self.number(2)),
            2..=4 => format!("{node} := {};", self.node(2)),
            5 => format!("v[{}] := {};", self.pick(&["0", "1", "j * j % 2"]), self.node(1)),
            6 if self.chance(self.sociable) => format!("shared := {node};"),
            7 if self.chance(self.sociable) => format!("count := {};", self.number(1)),
            8 if self.chance(self.sociable) => format!("print({});", self.node(1)),
            9 => format!("print({});", self.number(1)),
            10 if self.chance(2 * self.sociable) => {
                let class = self.pick(&["Box", "Sealed"]);
                format!("{node} := new {class}({}).swap({});", self.node(0), self.node(1))
            }
            6..=15 => return self.dereference(node.into()),
            16 | 17 => {
                let head = format!("if {}", self.condition());
                self.block(&head, Self::statements);
                if self.chance(50) {
                    self.block("else", Self::statements);
                }
                return;
            }
            18 => {
                self.line(&format!("var {counter} := 0;"));
                let head = format!("while {counter} < {}", self.pick(&["2", "3", "i % 4"]));
                return self.block(&head, |this| {
                    this.statements();
                    this.line(&format!("{counter} := {counter} + 1;"));
                });
            }
            19 => {
                self.line(&format!("var {counter} := 0;"));
                let link = self.pick(&["left", "right"]);
                return self.block(&format!("while {node} != null and {counter} < 4"), |this| {
                    this.line(&format!("k := k + {node}.data;"));
                    this.line(&format!("{node} := {node}.{link};"));
                    this.line(&format!("{counter} := {counter} + 1;"));
                });
            }
            20 => return self.block(&format!("for {node} in v"), Self::statements),
            _ => {
                let head = format!("if {}", self.condition());
                return self.block(&head, |this| {
                    let value = this.node(1);
                    this.line(&format!("var {node} := {value};"));
                    this.statements();
                });
            }
        };
        self.line(&line);
    }
}
