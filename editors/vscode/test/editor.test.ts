// The packaged extension in real VS Code. Each test gets a window and a folder of its own.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, before, it } from "node:test";
import type { Browser } from "playwright-core";

import { fromEnvironment, Host } from "./host";
import { eventually, launchBrowser, Workbench } from "./workbench";

const HOME = fromEnvironment("FLOWGLASS_TEST_HOME");
const FIXTURES = fromEnvironment("FLOWGLASS_FIXTURES");

interface Sample {
  file: string;
  pointsToHint: RegExp;
  /** The text around a use of a pointer, and the pointer. */
  pointer: [string, string];
  pointees: RegExp;
  deadAssignment: string;
}

const C: Sample = {
  file: "pick.c",
  pointsToHint: /&low; → \{high, low\}/,
  pointer: ["*limit += area", "limit"],
  pointees: /limit may point to.*high.*low/,
  deadAssignment: "spare = step",
};

const TEAL: Sample = {
  file: "pick.teal",
  pointsToHint: /chosen := limit; → \{.+, .+\}/,
  pointer: ["chosen[0] := area", "chosen"],
  pointees: /chosen may point to.*new array.*4.*new array.*5/,
  deadAssignment: "spare := step",
};

let host: Host;
let browser: Browser;

before(async () => {
  host = await Host.start(HOME);
  browser = await launchBrowser();
});

after(async () => {
  await host.stop();
  await browser.close();
});

/** Leaves a screenshot of how the test ended. */
function inWindow(name: string, files: Record<string, string>, test: (code: Workbench) => Promise<void>) {
  it(name, async () => {
    const folder = path.join(HOME, name.replace(/\W+/g, " "));
    fs.cpSync(FIXTURES, folder, { recursive: true });
    for (const [file, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
      fs.writeFileSync(path.join(folder, file), text, { mode: 0o755 });
    }
    const code = await Workbench.open(browser, host.origin, folder);
    try {
      await test(code);
    } finally {
      await code.page.screenshot({ path: `${folder}.png` });
      await code.page.close();
    }
  });
}

function sourceOf(sample: Sample): string {
  return fs.readFileSync(path.join(FIXTURES, sample.file), "utf8");
}

function lineOf(sample: Sample, text: string): number {
  return (
    sourceOf(sample)
      .split("\n")
      .findIndex((line) => line.includes(text)) + 1
  );
}

function sees(code: Workbench, pattern: RegExp): Promise<void> {
  return eventually(async () => assert.match(await code.text(), pattern));
}

function stopsSeeing(code: Workbench, pattern: RegExp): Promise<void> {
  return eventually(async () => assert.doesNotMatch(await code.text(), pattern));
}

async function checkFacts(code: Workbench, sample: Sample): Promise<void> {
  await sees(code, /side \* 7; = 42/);
  await sees(code, sample.pointsToHint);
  assert.doesNotMatch(await code.text(), /live/);
  await code.goTo(sourceOf(sample), ...sample.pointer);
  assert.match(await code.hoverAtCursor(), sample.pointees);
  await code.page.keyboard.press("Escape");
}

async function checkSlice(code: Workbench, sample: Sample): Promise<void> {
  await code.goTo(sourceOf(sample), sample.pointer[0], "area");
  await code.run("flowglass: Where Did This Value Come From?");
  await eventually(async () => assert.match(await code.fadedText(), /step \+ 1/));
  assert.doesNotMatch(await code.fadedText(), /side \* 7/);
  await code.page.keyboard.press("Escape");
  await eventually(async () => assert.equal(await code.fadedText(), ""));
}

async function checkOrigin(code: Workbench, sample: Sample): Promise<void> {
  await code.goTo(sourceOf(sample), sample.pointer[0], "area");
  await code.hoverAtCursor();
  await code.editor.locator(".monaco-hover:visible").getByText("Origin").click();
  await code.flowRow(/side \* 7.*sets area/).click();
  await code.waitForCursorOn(lineOf(sample, "side * 7"));
  await code.unfold(/side \* 7/);
  await code.flowRow(/side :?= 6.*sets side/).waitFor();
  await code.run("flowglass: Clear Slice");
  await code.run("View: Toggle Panel Visibility");
}

async function checkPanel(code: Workbench, sample: Sample): Promise<void> {
  const { panel } = code;
  await code.run("flowglass: Show Graph Panel");
  await panel.locator("g.node", { hasText: "side * 7" }).click();
  await code.waitForCursorOn(lineOf(sample, "side * 7"));
  await panel.locator("g.node.cursor", { hasText: "side * 7" }).waitFor();

  const width = async () => Number(await panel.locator("svg").getAttribute("width"));
  const widthBefore = await width();
  await panel.getByLabel("Zoom in").click();
  assert.ok((await width()) > widthBefore);

  await panel.getByLabel("Step through").check();
  // Until the run arrives, the nodes show the facts of its end.
  await panel.locator("#count", { hasText: /^1 \/ \d+$/ }).waitFor();
  // Liveness starts from the last statement, and has not come to the first yet.
  const factsAt = (text: string) => panel.locator("g.node", { hasText: text }).locator(".facts");
  await factsAt("return total").filter({ hasText: /total/ }).waitFor();
  assert.equal((await factsAt("side * 7").textContent())?.trim(), "");
  await eventually(async () => assert.equal(await code.steppedLine(), lineOf(sample, "return total")));
  await panel.getByLabel("Next step").click();
  await panel.locator("#count", { hasText: /^2 \/ \d+$/ }).waitFor();
  assert.equal(await panel.locator("g.node.visited").count(), 1);
  await eventually(async () => assert.equal(await code.steppedLine(), lineOf(sample, "return total") - 1));
  assert.equal(await panel.locator("#concrete-heap").isEnabled(), sample === TEAL);

  await code.editor.locator(".view-line").first().click();
  await code.goTo(sourceOf(sample), ...sample.pointer);
  await panel.getByLabel("Graph").selectOption("points-to");
  await panel.locator("#title", { hasText: /^Pointers/ }).waitFor();
  await panel.locator("g.node", { hasText: sample.pointer[1] }).first().waitFor();
  await panel.getByLabel("Graph").selectOption("cfg");
  await panel.locator("g.node", { hasText: "step * 2" }).waitFor();
  await code.editor.locator(".view-line").first().click();
}

/** With the panel open, which must follow the edit. */
async function checkFix(code: Workbench, sample: Sample): Promise<void> {
  await code.waitForWarnings(1);
  await code.goTo(sourceOf(sample), sample.deadAssignment);
  await code.applyQuickFix("Remove the assignment");
  await stopsSeeing(code, /step \* 2/);
  await code.waitForWarnings(0);
  await code.panel.locator("g.node", { hasText: "step * 2" }).waitFor({ state: "detached" });
  await code.panel.locator("g.node", { hasText: "step + 1" }).waitFor();
}

for (const sample of [C, TEAL]) {
  inWindow(`${sample.file}: hints, hover, slice, origin, panel and quick fix`, {}, async (code) => {
    await code.openFile(sample.file);
    await checkFacts(code, sample);
    await checkSlice(code, sample);
    await checkOrigin(code, sample);
    await checkPanel(code, sample);
    await checkFix(code, sample);
  });
}

inWindow(
  "status, doctor, toggles, restart and questions about a pointer",
  {
    "compile_flags.txt": "-DFROM_THE_FILE\n",
    "flowglass.toml": 'hints.constants = false\nhints.live = "blocks"\n',
  },
  async (code) => {
    await code.openFile(C.file);
    await sees(code, /live: wide, step/);
    assert.doesNotMatch(await code.text(), /= 42/);
    await code.run("flowglass: Toggle Constant Hints");
    await sees(code, /= 42/);

    await code.run("flowglass: Restart Server");
    await code.goTo(sourceOf(C), ...C.pointer);
    await code.run("flowglass: Why Does It Point There?");
    await code.list.getByText("&high").first().waitFor();
    await code.page.keyboard.press("Escape");
    await code.goTo(sourceOf(C), ...C.pointer);
    await code.hoverAtCursor();
    await code.editor.locator(".monaco-hover:visible").getByText("Why?").click();
    await code.list
      .getByText(/pick\.c:\d+: the address is taken/)
      .first()
      .waitFor();
    await code.page.keyboard.press("Escape");
    await code.goTo(sourceOf(C), ...C.pointer);
    await code.run("flowglass: Compare Points-to Algorithms");
    await code.pick("steensgaard");
    await eventually(async () => {
      await code.run("flowglass: Choose Points-to Algorithm");
      await code.list
        .locator(".monaco-list-row", { hasText: /steensgaard\s*in use/ })
        .waitFor({ timeout: 8000 });
    });
    await code.pick("auto");

    await code.status.filter({ hasText: "compile_flags.txt" }).click();
    await code.page.locator(".view-line", { hasText: "-DFROM_THE_FILE" }).waitFor();
  },
);

const MAIN = `#include <stdlib.h>
int twice(int);
int main(int argc, char **argv)
{
    char *name = malloc(8);
    int size = twice(argc);
    if (size > 4)
        return 0;
    free(name);
    return size;
}
`;

/** A build whose compiler lies in the workspace, and defines a macro. */
const OWN_COMPILER = {
  "own-cc": '#!/bin/sh\nexec cc -DFROM_THE_COMPILER=5 "$@"\n',
  "compile_commands.json": JSON.stringify(
    ["./own-cc -c own.c", "cc -c main.c", "cc -c pick.c"].map((command) => ({
      directory: ".",
      file: command.split(" ").at(-1),
      command,
    })),
  ),
  "own.c": "int f(void)\n{\n    int n = 8;\n    return n * FROM_THE_COMPILER;\n}\n",
};

async function checkOriginAcrossFiles(code: Workbench): Promise<void> {
  await code.goTo(MAIN, "return size", "size");
  await code.run("flowglass: Where Did This Value Come From?");
  await code.unfold(/size = twice\(argc\)/);
  await code.unfold(/return count \+ count.*pick\.c:17/);
  await code.unfold(/parameter of twice/);
  await code.flowRow(/twice\(argc\).*passes count/).click();
  await code.waitForCursorOn(6);
}

async function checkLeakFix(code: Workbench): Promise<void> {
  await code.editor.locator(".view-line").first().click();
  await code.goTo(MAIN, "return 0");
  await code.applyQuickFix("Free `name` before this return");
  await sees(code, /if \(size > 4\) \{\nfree\(name\);\nreturn 0;\n\}/);
}

/** It is offered only once the workspace is trusted. */
async function checkCompilerTrust(code: Workbench): Promise<void> {
  await code.openFile("own.c");
  await code.status.filter({ hasText: "compile_commands.json" }).waitFor();
  const offer = code.page.getByRole("button", { name: "Trust Compiler" });
  assert.equal(await offer.count(), 0);
  await code.trustWorkspace();
  await code.run("View: Close Editor");
  await offer.click();
  await sees(code, /= 40/);
}

inWindow(
  "origin across files, a leak's fix and trust in a compiler",
  { "main.c": MAIN, ...OWN_COMPILER },
  async (code) => {
    await code.openFile("main.c");
    await checkOriginAcrossFiles(code);
    await checkLeakFix(code);
    await checkCompilerTrust(code);
  },
);

inWindow(
  "only a trusted workspace may name the server",
  { ".vscode/settings.json": JSON.stringify({ "flowglass.server.path": "${workspaceFolder}/absent" }) },
  async (code) => {
    await code.page.locator('[id="status.workspaceTrust"]', { hasText: "Restricted Mode" }).waitFor();
    await code.openFile(C.file);
    await sees(code, /= 42/);
    await code.trustWorkspace();
    await code.page.locator(".notification-toast", { hasText: /absent", which is not a program/ }).waitFor();
  },
);
