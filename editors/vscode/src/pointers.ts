// Questions about one pointer, answered from the whole program and shown as lists.

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient";

import { atCursor, reveal } from "./documents";
import type { Comparison, Reasons } from "./protocol";
import type { Server } from "./server";
import { write } from "./settings";

const MERGED = "Only because the analysis merges it with another pointer";
const ANALYSING = "Analysing the whole program";
const NO_POINTER = "Put the cursor on a pointer.";

/** Numbers the requests, for their progress tokens. */
let comparisons = 0;

interface Step extends vscode.QuickPickItem {
  location?: Location | null;
}

/** Lists the assignments that carry each address to the pointer. Moving through them shows their source. */
export async function explainPointer(server: Server, editor: vscode.TextEditor): Promise<void> {
  const reasons = await askWhy(server, editor);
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

/** Lists each algorithm's answer as it is ready. Picking one makes it the algorithm in use. */
export async function compareAlgorithms(server: Server, editor: vscode.TextEditor): Promise<void> {
  const list = vscode.window.createQuickPick();
  const asking = new vscode.CancellationTokenSource();
  const show = ({ pointer, rows, pending }: Comparison): void => {
    const active = list.activeItems[0]?.label;
    list.title = `What ${pointer} points to, by algorithm`;
    list.busy = pending.length > 0;
    list.placeholder = list.busy
      ? `Solving ${pending[0]}: ${rows.length - pending.length} of ${rows.length} are ready`
      : "Pick one to use it for hovers and hints";
    list.items = rows.map(({ mode, must, pointees, note }) => ({
      label: mode,
      description:
        pointees.length > 0
          ? `${must ? "must" : "may"} point to ${pointees.map((it) => it.label).join(", ")}`
          : "",
      detail: note ?? undefined,
    }));
    const kept = list.items.filter((it) => it.label === active);
    if (kept.length > 0) list.activeItems = kept;
  };
  const chosen = new Promise<string | undefined>((resolve) => {
    list.onDidAccept(() => list.selectedItems[0] && resolve(list.selectedItems[0].label));
    list.onDidHide(() => resolve(undefined));
  }).finally(() => asking.cancel());
  list.busy = true;
  list.placeholder = ANALYSING;
  list.show();

  const partialResultToken = `flowglass/compare/${++comparisons}`;
  const listener = await server.onComparison(partialResultToken, show);
  try {
    const params = { ...atCursor(editor), partialResultToken };
    const comparison = await server.ask("flowglass/comparePointsTo", params, asking.token);
    if (comparison === null) void vscode.window.showInformationMessage(NO_POINTER);
    if (comparison) show(comparison);
    else list.hide();
    const mode = await chosen;
    list.hide();
    if (mode) await write("pointsTo", mode);
  } finally {
    [listener, list, asking].forEach((it) => void it?.dispose());
  }
}

async function askWhy(server: Server, editor: vscode.TextEditor): Promise<Reasons | null | undefined> {
  const answer = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Notification, title: ANALYSING, cancellable: true },
    (_, token) => server.ask("flowglass/whyPointsTo", atCursor(editor), token),
  );
  if (answer === null) void vscode.window.showInformationMessage(NO_POINTER);
  return answer;
}
