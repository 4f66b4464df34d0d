// Takes the pictures of the README and of the extension's page.

import * as fs from "node:fs";
import * as path from "node:path";

import { fromEnvironment, Host } from "./host";
import { eventually, launchBrowser, Workbench } from "./workbench";

const SCALE = 1.25;
const NARROW = 760;

const HOME = fromEnvironment("FLOWGLASS_TEST_HOME");

const host = await Host.start(HOME, {
  "editor.hover.above": false,
  "editor.occurrencesHighlight": "off",
  "editor.lightbulb.enabled": "off",
});
const browser = await launchBrowser();

/** Opens a project's file with the cursor on a word. */
async function open(folder: string, file: string, context: string, word: string): Promise<Workbench> {
  const code = await Workbench.open(browser, host.origin, folder, SCALE);
  await code.openFile(file);
  await code.goTo(fs.readFileSync(path.join(folder, file), "utf8"), context, word);
  return code;
}

/** Some lines around the cursor's. */
async function shootLines(code: Workbench, above: number, lines: number, file: string): Promise<void> {
  const editor = await code.editor.boundingBox();
  const line = await code.editor.locator(".active-line-number").boundingBox();
  if (!editor || !line) throw new Error("the editor is not shown");
  const clip = { x: editor.x, y: line.y - above * line.height, width: NARROW, height: lines * line.height };
  await code.page.screenshot({ path: file, clip });
}

/** All that lies right of the side bar. */
async function shootWindow(code: Workbench, file: string): Promise<void> {
  const editors = await code.page.locator(".part.editor").boundingBox();
  const bar = await code.page.locator(".part.statusbar").boundingBox();
  if (!editors || !bar) throw new Error("the editor is not shown");
  await code.page.mouse.move(0, 0);
  await code.page.screenshot({ path: file, clip: { ...editors, height: bar.y - editors.y }, scale: "css" });
}

async function inLua(): Promise<void> {
  const code = await open(
    fromEnvironment("FLOWGLASS_PROJECT"),
    "lparser.c",
    "return fs->ndebugvars++;",
    "fs",
  );
  // The link appears once the program is indexed.
  await eventually(async () => {
    await code.page.keyboard.press("Escape");
    if (!(await code.hoverAtCursor()).includes("Why?")) throw new Error("the hover has no link");
  });
  await shootLines(code, 9, 13, "../../docs/images/hover.png");
  await code.page.close();
}

async function inSample(): Promise<void> {
  const [folder, source] = [path.join(HOME, "sample"), fs.readFileSync("media/sample.c", "utf8")];
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, "table.c"), source);
  const code = await open(folder, "table.c", "hash & table->mask", "mask");
  await code.editor.getByText("calls").first().waitFor();
  await shootLines(code, 11, 13, "media/hints.png");

  await code.run("flowglass: Where Did This Value Come From?");
  for (const row of [/size - 1/, /1 << bits/, /parameter of resize/, /passes bits/]) await code.unfold(row);
  await code.flowRow(/outside the project/).waitFor();
  await shootWindow(code, "media/origin.png");
  await code.run("flowglass: Clear Slice");
  await code.run("View: Toggle Panel Visibility");

  await code.editor.click();
  await code.goTo(source, "return sum");
  await code.run("flowglass: Show Graph Panel");
  await code.panel.getByLabel("Step through").check();
  await code.panel.locator("#count", { hasText: /^1 \// }).waitFor();
  for (let step = 0; step < 2; step++) await code.panel.getByLabel("Next step").click();
  await eventually(() => code.steppedLine());
  await shootWindow(code, "media/panel.png");
}

try {
  const page = await browser.newPage({ viewport: { width: 256, height: 256 } });
  await page.setContent(`<body style="margin: 0">${fs.readFileSync("media/icon.svg", "utf8")}`);
  await page.screenshot({ path: "media/icon.png", omitBackground: true });
  await inLua();
  await inSample();
} finally {
  await browser.close();
  await host.stop();
}
