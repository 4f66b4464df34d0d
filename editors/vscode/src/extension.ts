import * as vscode from "vscode";

import { chooseAlgorithm, chooseHeapModel, toggle } from "./choices";
import { Doctor } from "./doctor";
import { activeEditor, followLink } from "./documents";
import { Panel } from "./panel/panel";
import { compareAlgorithms, explainPointer } from "./pointers";
import type { Direction } from "./protocol";
import { messageOf, Server } from "./server";
import { Slices } from "./slices";
import { showStatus } from "./status";
import { ValueFlow } from "./valueFlow";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server(context));
  const slices = new Slices(server);
  const valueFlow = new ValueFlow(server);
  const doctor = new Doctor(server);

  async function follow(direction: Direction, link: unknown[]): Promise<void> {
    const editor = (await followLink(link)) ?? requireEditor();
    await Promise.all([slices.show(editor, direction, true), valueFlow.show(editor, direction)]);
  }

  const commands: Record<string, (...args: unknown[]) => void | Promise<void>> = {
    sliceBackward: (...link) => follow("backward", link),
    sliceForward: (...link) => follow("forward", link),
    fullSliceBackward: () => slices.show(requireEditor(), "backward", false),
    fullSliceForward: () => slices.show(requireEditor(), "forward", false),
    clearSlice: () => slices.clear(),
    why: async (...link) => explainPointer(server, (await followLink(link)) ?? requireEditor()),
    compare: () => compareAlgorithms(server, requireEditor()),
    showPanel: () => Panel.show(server, context.extensionUri),
    toggleConstantHints: () => toggle(server, "hints.constants", true, false),
    togglePointsToHints: () => toggle(server, "hints.pointsTo", true, false),
    toggleLiveHints: () => toggle(server, "hints.live", "loops", "off"),
    toggleHoverDetail: () => toggle(server, "hover.detail", true, false),
    chooseAlgorithm: () => chooseAlgorithm(server),
    chooseHeapModel: () => chooseHeapModel(server),
    doctor: () => doctor.show(),
    showLog: () => server.log.show(),
    restart: () => server.restart(),
  };
  const registrations = Object.entries(commands).map(([name, run]) =>
    vscode.commands.registerCommand(`flowglass.${name}`, async (...args: unknown[]) => {
      try {
        await run(...args);
      } catch (error) {
        void vscode.window.showErrorMessage(messageOf(error));
      }
    }),
  );
  context.subscriptions.push(slices, valueFlow, doctor, showStatus(server), ...registrations);
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function requireEditor(): vscode.TextEditor {
  const editor = activeEditor();
  if (!editor) throw new Error("Open a C or Teal file first.");
  return editor;
}
