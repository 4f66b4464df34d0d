// The graph panel's side in the extension: it follows the cursor and the edits, and fetches what the page shows.

import * as vscode from "vscode";

import { activeEditor, asRange, atCursor, reveal } from "../documents";
import { Latest } from "../latest";
import type { Graph } from "../protocol";
import { messageOf, type Server } from "../server";
import type { Choice, FromPage, ToPage } from "./messages";
import { page } from "./page";
import { matchNodes, roomFor } from "./run";

const PAUSE_MS = 150;

export class Panel {
  private static current?: Panel;

  /** The last editor of C or Teal, which stays the subject while the panel has the focus. */
  private editor = activeEditor();
  private choice?: Choice;
  /** Unset as soon as it may be out of date. */
  private graph?: Graph;
  private hasAnalyses = false;
  private readonly visited = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("editor.stackFrameHighlightBackground"),
    isWholeLine: true,
  });
  private readonly refresh = new Latest((token) => this.draw(token));

  static show(server: Server, extension: vscode.Uri): void {
    if (Panel.current) {
      Panel.current.view.reveal(undefined, true);
      return;
    }
    const assets = vscode.Uri.joinPath(extension, "dist");
    const view = vscode.window.createWebviewPanel(
      "flowglass.graph",
      "flowglass",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, enableForms: false, localResourceRoots: [assets] },
    );
    Panel.current = new Panel(server, view);
    view.webview.html = page(view.webview, assets);
  }

  private constructor(
    private readonly server: Server,
    private readonly view: vscode.WebviewPanel,
  ) {
    const resources = vscode.Disposable.from(
      this.refresh,
      this.visited,
      view.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
      server.onDidChange(() => this.invalidate()),
      vscode.window.onDidChangeActiveTextEditor(() => this.follow()),
      vscode.window.onDidChangeTextEditorSelection(() => this.follow()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document === this.editor?.document && contentChanges.length > 0) this.invalidate();
      }),
    );
    view.onDidDispose(() => {
      resources.dispose();
      Panel.current = undefined;
    });
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case "ready":
        this.hasAnalyses = false;
        this.choice = undefined;
        this.invalidate();
        break;
      case "choose":
        this.choice = message.choice;
        this.invalidate();
        break;
      case "step":
        this.markStep(message.node);
        break;
      case "jump": {
        const location = this.graph?.nodes.find((node) => node.id === message.node)?.location;
        if (location)
          await reveal(location, { viewColumn: this.editor?.viewColumn ?? vscode.ViewColumn.One });
      }
    }
  }

  private follow(): void {
    const editor = activeEditor();
    if (!editor) return;
    const isSameDocument = editor.document === this.editor?.document;
    this.editor = editor;
    // The other kinds show the state at one line.
    const isOfWholeFunction = this.choice?.kind === "cfg" || this.choice?.kind === "calls";
    if (
      isSameDocument &&
      isOfWholeFunction &&
      this.graph &&
      asRange(this.graph.range).contains(editor.selection.active)
    ) {
      this.markCursor();
    } else {
      this.invalidate();
    }
  }

  private invalidate(): void {
    this.graph = undefined;
    this.markStep(null);
    if (!this.view.visible) return;
    this.post({ type: "waiting" });
    this.refresh.schedule(PAUSE_MS);
  }

  private async draw(token: vscode.CancellationToken): Promise<void> {
    try {
      if (!this.hasAnalyses) {
        // The page answers with its choice.
        const analyses = await this.server.ask("flowglass/analyses", {});
        this.hasAnalyses = analyses !== undefined;
        if (analyses) this.post({ type: "analyses", analyses });
      } else if (!this.editor || this.editor.document.isClosed) {
        this.post({ type: "notice", text: "Open a C or Teal file." });
      } else if (this.choice) {
        const isTeal = this.editor.document.languageId === "lundteal";
        this.post({ type: "language", isTeal });
        // Otherwise the page makes another choice.
        if (isTeal || this.choice.kind !== "concrete-heap")
          await this.drawFunction(this.editor, this.choice, token);
      }
    } catch (error) {
      if (!token.isCancellationRequested) this.post({ type: "notice", text: messageOf(error) });
    }
  }

  private async drawFunction(
    editor: vscode.TextEditor,
    { kind, analysis, order }: Choice,
    token: vscode.CancellationToken,
  ): Promise<void> {
    const place = atCursor(editor);
    const trace = order && (await this.server.ask("flowglass/trace", { ...place, analysis, order }, token));
    const room = trace ? roomFor(trace) : undefined;
    const facts = kind === "cfg" ? { analysis, room } : {};
    const params = { ...place, ...facts, kind, themed: true, bySource: true };
    const graph = await this.server.ask("flowglass/graph", params, token);
    if (token.isCancellationRequested || graph === undefined) return;
    if (graph === null) {
      this.post({ type: "notice", text: "Put the cursor in a function." });
      return;
    }
    this.graph = graph;
    const subject = [place.textDocument.uri, graph.function, kind].join(" ");
    this.post({
      type: "picture",
      title: graph.title,
      svg: graph.content,
      subject,
      run: trace ? { trace, room, shownAs: matchNodes(trace, graph) } : undefined,
    });
    this.markCursor();
  }

  private markCursor(): void {
    if (!this.editor || !this.graph) return;
    const { textDocument, position } = atCursor(this.editor);
    const onLine = this.graph.nodes.filter(
      ({ location }) => location?.uri === textDocument.uri && location.range.start.line === position.line,
    );
    this.post({ type: "cursor", nodes: onLine.map((node) => node.id) });
  }

  /** Shows the statement that the solver visits, and leaves the cursor where it is. */
  private markStep(node: string | null): void {
    const location = this.graph?.nodes.find(({ id }) => id === node)?.location;
    for (const editor of vscode.window.visibleTextEditors) {
      const isHere = location && editor.document === this.editor?.document;
      const range = isHere ? asRange(location.range) : undefined;
      editor.setDecorations(this.visited, range ? [range] : []);
      if (!range) continue;
      // The start of its line, lest a long statement scroll the text sideways.
      const start = new vscode.Range(range.start.line, 0, range.start.line, 0);
      editor.revealRange(start, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    }
  }

  private post(message: ToPage): void {
    void this.view.webview.postMessage(message);
  }
}
