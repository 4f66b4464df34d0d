// Fading the code outside a slice, until Escape or an edit.

import * as vscode from "vscode";

import { asRange, atCursor } from "./documents";
import type { Direction, Slice } from "./protocol";
import type { Server } from "./server";

export class Slices implements vscode.Disposable {
  private shown?: { document: vscode.TextDocument; slice: Slice };
  private readonly outside = vscode.window.createTextEditorDecorationType({ opacity: "0.3" });
  private readonly origin = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("editor.findMatchHighlightBackground"),
  });
  private readonly item = vscode.window.createStatusBarItem("slice", vscode.StatusBarAlignment.Left, -1);
  private readonly resources = vscode.Disposable.from(
    this.outside,
    this.origin,
    this.item,
    vscode.window.onDidChangeVisibleTextEditors(() => this.paint()),
    vscode.workspace.onDidCloseTextDocument((document) => this.clearIn(document)),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length > 0) this.clearIn(document);
    }),
  );

  constructor(private readonly server: Server) {
    this.item.name = "flowglass slice";
    this.item.tooltip = "Clear the slice (Escape)";
    this.item.command = "flowglass.clearSlice";
  }

  async show(editor: vscode.TextEditor, direction: Direction, dataOnly: boolean): Promise<void> {
    const { document } = editor;
    const version = document.version;
    const slice = await this.server.ask("flowglass/slice", { ...atCursor(editor), direction, dataOnly });
    if (slice === null) {
      void vscode.window.showInformationMessage("Put the cursor on a variable or a statement in a function.");
    } else if (slice && document.version === version) {
      this.shown = { document, slice };
      const title =
        direction === "backward" ? `Where ${slice.subject} comes from` : `What ${slice.subject} affects`;
      this.item.text = `${title} $(close)`;
      this.paint();
    }
  }

  clear(): void {
    this.shown = undefined;
    this.paint();
  }

  dispose(): void {
    this.resources.dispose();
  }

  private clearIn(document: vscode.TextDocument): void {
    if (document === this.shown?.document) this.clear();
  }

  private paint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const slice = editor.document === this.shown?.document ? this.shown.slice : undefined;
      editor.setDecorations(this.outside, slice ? gaps(slice) : []);
      editor.setDecorations(this.origin, slice ? [asRange(slice.origin)] : []);
    }
    const isVisible = vscode.window.visibleTextEditors.some((it) => it.document === this.shown?.document);
    if (isVisible) this.item.show();
    else this.item.hide();
    void vscode.commands.executeCommand("setContext", "flowglass.hasSlice", isVisible);
  }
}

/** The parts of the function that lie in no item. Items are in order, and may overlap. */
function gaps(slice: Slice): vscode.Range[] {
  const whole = asRange(slice.range);
  const found = [];
  let from = whole.start;
  for (const { start, end } of slice.items.map((item) => asRange(item.range))) {
    if (from.isBefore(start)) found.push(new vscode.Range(from, start));
    if (from.isBefore(end)) from = end;
  }
  if (from.isBefore(whole.end)) found.push(new vscode.Range(from, whole.end));
  return found;
}
