// Takes the README's picture: a hover in Lua's source.

import * as fs from "node:fs";
import * as path from "node:path";

import { fromEnvironment, Host } from "./host";
import { eventually, launchBrowser, Workbench } from "./workbench";

const FILE = "lparser.c";
const [CONTEXT, POINTER] = ["return fs->ndebugvars++;", "fs"];
/** How many lines are shown above the pointer's, and in all. */
const [ABOVE, LINES] = [9, 13];
const WIDTH = 760;

const folder = fromEnvironment("FLOWGLASS_PROJECT");
const host = await Host.start(fromEnvironment("FLOWGLASS_TEST_HOME"), {
  "editor.hover.above": false,
  "editor.occurrencesHighlight": "off",
});
const browser = await launchBrowser();
try {
  const code = await Workbench.open(browser, host.origin, folder, 1.5);
  await code.openFile(FILE);
  await code.goTo(fs.readFileSync(path.join(folder, FILE), "utf8"), CONTEXT, POINTER);
  // The link appears once the program is indexed.
  await eventually(async () => {
    await code.page.keyboard.press("Escape");
    if (!(await code.hoverAtCursor()).includes("Why?")) throw new Error("the hover has no link");
  });
  const editor = await code.editor.boundingBox();
  const line = await code.editor.locator(".active-line-number").boundingBox();
  if (!editor || !line) throw new Error("the editor is not shown");
  const clip = { x: editor.x, y: line.y - ABOVE * line.height, width: WIDTH, height: LINES * line.height };
  await code.page.screenshot({ path: fromEnvironment("FLOWGLASS_SCREENSHOT"), clip });
} finally {
  await browser.close();
  await host.stop();
}
