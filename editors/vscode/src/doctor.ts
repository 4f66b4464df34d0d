// The doctor's report, in a read-only tab.

import * as vscode from "vscode";

import { activeEditor, identify } from "./documents";
import type { Checkup } from "./protocol";
import type { Server } from "./server";

const REPORT = vscode.Uri.parse("flowglass:flowglass doctor");

/** For the active file, or else for the workspace. */
export function checkUp(server: Server): Promise<Checkup | undefined> {
  const document = activeEditor()?.document;
  return server.ask("flowglass/doctor", { textDocument: document && identify(document) });
}

export class Doctor implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private report = "";
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  private readonly registration = vscode.workspace.registerTextDocumentContentProvider(REPORT.scheme, this);

  constructor(private readonly server: Server) {}

  async show(): Promise<void> {
    const checkup = await checkUp(this.server);
    if (!checkup) return;
    this.report = checkup.report;
    this.changed.fire(REPORT);
    await vscode.window.showTextDocument(REPORT, { viewColumn: vscode.ViewColumn.Beside });
  }

  provideTextDocumentContent(): string {
    return this.report;
  }

  dispose(): void {
    this.registration.dispose();
    this.changed.dispose();
  }
}
