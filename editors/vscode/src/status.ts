// The status bar item: whether the file is analysed yet, with which flags, and whether anything is missing.

import * as path from "node:path";
import * as vscode from "vscode";

import { activeEditor, identify } from "./documents";
import { Latest } from "./latest";
import type { Checkup } from "./protocol";
import { messageOf, type Server } from "./server";
import { offerTrust } from "./trust";

const TYPING_PAUSE_MS = 750;
/** An analysis that is quicker than this shows no spinner, lest the item flicker. */
const SPINNER_DELAY_MS = 300;
const FLAGS_SHOWN = 12;
const PROBLEMS_SHOWN = 5;
const LINKS = { Doctor: "flowglass.doctor", Log: "flowglass.showLog", Restart: "flowglass.restart" };

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "flowglass";

  function show(icon: string, summary: string, lines: string[]): void {
    item.text = `$(${icon}) flowglass${summary && `: ${summary}`}`;
    item.tooltip = tooltip(lines);
    item.command = server.health.state === "stopped" ? LINKS.Restart : LINKS.Doctor;
    item.show();
  }

  const refresh = new Latest(async (token) => {
    const document = activeEditor()?.document;
    if (!document) {
      item.hide();
      return;
    }
    const spinner = setTimeout(() => show("sync~spin", "analysing", []), SPINNER_DELAY_MS);
    token.onCancellationRequested(() => clearTimeout(spinner));
    try {
      const checkup = await server.ask("flowglass/doctor", { textDocument: identify(document) }, token);
      if (checkup && !token.isCancellationRequested) {
        show(checkup.problems.length > 0 ? "warning" : "check", sourceOfFlags(checkup), details(checkup));
        void offerTrust(checkup);
      }
    } catch (error) {
      show("error", "not running", [messageOf(error)]);
    } finally {
      clearTimeout(spinner);
    }
  });
  refresh.schedule();

  return vscode.Disposable.from(
    item,
    refresh,
    server.onDidChange(() => refresh.schedule()),
    vscode.window.onDidChangeActiveTextEditor(() => refresh.schedule()),
    vscode.workspace.onDidOpenTextDocument(() => refresh.schedule()),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (document === activeEditor()?.document) refresh.schedule(TYPING_PAUSE_MS);
    }),
    // A header or a build file that changes on disk shows only in the findings.
    vscode.languages.onDidChangeDiagnostics(() => refresh.schedule(TYPING_PAUSE_MS)),
  );
}

function sourceOfFlags({ build }: Checkup): string {
  if (!build) return "";
  if (build.flags_file) return path.basename(build.flags_file);
  return build.flags.length > 0 ? "flags from settings" : "default flags";
}

function details({ build, functions, analyzed, problems }: Checkup): string[] {
  const lines = [`${analyzed ?? 0} of ${functions ?? 0} functions analysed in full`];
  if (build) {
    lines.push(`Flags: ${cut(build.flags, FLAGS_SHOWN).join(" ") || "none"}`);
    lines.push(`Headers and macros: ${build.compiler ? `from ${build.compiler}` : "built in"}`);
  }
  return [...lines, ...cut(problems, PROBLEMS_SHOWN)];
}

function cut(items: string[], shown: number): string[] {
  return items.length > shown ? [...items.slice(0, shown), `and ${items.length - shown} more`] : items;
}

function tooltip(lines: string[]): vscode.MarkdownString {
  const markdown = new vscode.MarkdownString();
  markdown.isTrusted = { enabledCommands: Object.values(LINKS) };
  for (const line of lines) markdown.appendText(line).appendMarkdown("\n\n");
  const links = Object.entries(LINKS).map(([title, command]) => `[${title}](command:${command})`);
  return markdown.appendMarkdown(links.join(" · "));
}
