// Commands that change a setting. Each starts from the value in force, which may come from `flowglass.toml`.

import * as vscode from "vscode";

import { checkUp } from "./doctor";
import type { Server } from "./server";
import { choicesOf, write } from "./settings";

const HEAP_MODELS = [
  { label: "site", detail: "One object for each call that allocates." },
  { label: "type", detail: "One object for each type." },
  { label: "single", detail: "One object for the whole heap." },
  { label: "variables", detail: "Blocks are told apart by the variables that point to them." },
  ...[1, 2, 3].map((k) => ({ label: `k-limit:${k}`, detail: `By access paths of length ${k} or less.` })),
];

export async function toggle<T>(server: Server, key: string, on: T, off: T): Promise<void> {
  const checkup = await checkUp(server);
  await write(key, checkup?.settings[key] === off ? on : off);
}

export function chooseAlgorithm(server: Server): Promise<void> {
  return choose(server, "pointsTo", "Points-to algorithm", choicesOf("pointsTo"));
}

export function chooseHeapModel(server: Server): Promise<void> {
  return choose(server, "heap", "Heap model", HEAP_MODELS);
}

async function choose(
  server: Server,
  key: string,
  title: string,
  items: vscode.QuickPickItem[],
): Promise<void> {
  const current = (await checkUp(server))?.settings[key];
  const marked = items.map((item) => (item.label === current ? { ...item, description: "in use" } : item));
  const chosen = await vscode.window.showQuickPick(marked, { title });
  if (chosen) await write(key, chosen.label);
}
