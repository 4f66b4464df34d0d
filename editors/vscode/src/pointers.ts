// Questions about one pointer, answered from the whole program and shown as lists.

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient";

import { atCursor, reveal } from "./documents";
import type { Requests } from "./protocol";
import type { Server } from "./server";
import { write } from "./settings";

const MERGED = "Only because the analysis merges it with another pointer";

interface Step extends vscode.QuickPickItem {
  location?: Location | null;
}

/** Lists the assignments that carry each address to the pointer. Moving through them shows their source. */
export async function explainPointer(server: Server, editor: vscode.TextEditor): Promise<void> {
  const reasons = await askAboutPointer(server, "flowglass/whyPointsTo", editor);
  if (!reasons) return;
  const items = reasons.chains.flatMap(({ pointee, steps }): Step[] => [
    { label: pointee, kind: vscode.QuickPickItemKind.Separator },
    ...(steps.length === 0 ? [{ label: MERGED }] : []),
    ...steps.map(({ code, message, place, location }) => ({
      label: `${place}: ${message}`,
      description: code,
      location,
    })),
  ]);
  const { document, selection, viewColumn } = editor;
  const chosen = await vscode.window.showQuickPick(items, {
    title:
      `Why ${reasons.pointer} points there` + (reasons.omitted ? ` (${reasons.omitted} more left out)` : ""),
    placeHolder: items.length > 0 ? undefined : "No assignment gives it an address",
    onDidSelectItem: ({ location }: Step) =>
      location && reveal(location, { viewColumn, preserveFocus: true }),
  });
  if (chosen?.location) await reveal(chosen.location, { viewColumn });
  else await vscode.window.showTextDocument(document, { selection, viewColumn });
}

/** Lists each algorithm's answer. Picking one makes it the algorithm in use. */
export async function compareAlgorithms(server: Server, editor: vscode.TextEditor): Promise<void> {
  const comparison = await askAboutPointer(server, "flowglass/comparePointsTo", editor);
  if (!comparison) return;
  const items = comparison.rows.map(({ mode, must, pointees, note }) => ({
    label: mode,
    description:
      pointees.length > 0
        ? `${must ? "must" : "may"} point to ${pointees.map((it) => it.label).join(", ")}`
        : "",
    detail: note ?? undefined,
  }));
  const chosen = await vscode.window.showQuickPick(items, {
    title: `What ${comparison.pointer} points to, by algorithm`,
    placeHolder: "Pick one to use it for hovers and hints",
  });
  if (chosen) await write("pointsTo", chosen.label);
}

async function askAboutPointer<Method extends "flowglass/whyPointsTo" | "flowglass/comparePointsTo">(
  server: Server,
  method: Method,
  editor: vscode.TextEditor,
): Promise<Requests[Method][1] | undefined> {
  const answer = await vscode.window.withProgress(
    {
      location: vscode.ProgressLocation.Notification,
      title: "Analysing the whole program",
      cancellable: true,
    },
    (_, token) => server.ask(method, atCursor(editor), token),
  );
  if (answer === null) void vscode.window.showInformationMessage("Put the cursor on a pointer.");
  return answer;
}
