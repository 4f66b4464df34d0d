// What a person does and sees in VS Code's window.

import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type FrameLocator, type Locator, type Page } from "playwright-core";

import { fromEnvironment } from "./host";

const TIMEOUT_MS = 90_000;
/** For one try of something that VS Code may drop while it is busy, such as a key press. */
const ATTEMPT = { timeout: 8000 };

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: fromEnvironment("FLOWGLASS_CHROMIUM"),
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}

/** Repeats `attempt` until it does not throw. */
export async function eventually<T>(attempt: () => Promise<T> | T): Promise<T> {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(250);
    }
  }
}

/** The editor draws a space as U+00A0, and pads a hint with U+200A. */
function plain(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

export class Workbench {
  private constructor(readonly page: Page) {}

  static async open(
    browser: Browser,
    origin: string,
    folder: string,
    deviceScaleFactor = 1,
  ): Promise<Workbench> {
    const page = await browser.newPage({ viewport: { width: 1400, height: 800 }, deviceScaleFactor });
    page.setDefaultTimeout(TIMEOUT_MS);
    await page.goto(`${origin}/?folder=${encodeURIComponent(folder)}`);
    await page.getByRole("treeitem").first().waitFor();
    return new Workbench(page);
  }

  get editor(): Locator {
    return this.page.locator(".editor-group-container .monaco-editor[data-uri]").first();
  }

  get status(): Locator {
    return this.page.locator('[id="flowglass.flowglass.status"]');
  }

  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  get list(): Locator {
    return this.page.locator(".quick-input-list");
  }

  async openFile(name: string): Promise<void> {
    await this.quickInput(name, name);
    await this.editor.and(this.page.locator(`[data-uri$="/${name}"]`)).waitFor();
  }

  async run(command: string): Promise<void> {
    await this.quickInput(`>${command}`, command);
  }

  async pick(label: string): Promise<void> {
    await this.list.locator(".label-name").getByText(label, { exact: true }).first().click();
  }

  /** Puts the cursor at the start of `word`, in the first line of `source` that holds `context`. */
  async goTo(source: string, context: string, word = context): Promise<void> {
    const before = source.slice(0, source.indexOf(context) + context.indexOf(word)).split("\n");
    const [line, column] = [before.length, (before.at(-1) ?? "").length + 1];
    await this.quickInput(`:${line}:${column}`, `Go to line ${line} and character ${column}.`);
    await this.waitForCursorOn(line);
  }

  async waitForCursorOn(line: number): Promise<void> {
    await this.page.locator('[id="status.editor.selection"]', { hasText: `Ln ${line},` }).waitFor();
  }

  /** The visible lines with their hints, in order. */
  async text(): Promise<string> {
    const lines = await this.editor
      .locator(".view-line")
      .evaluateAll((elements: HTMLElement[]) =>
        elements.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent),
      );
    return lines.map(plain).join("\n");
  }

  /** The code that is drawn faint. */
  async fadedText(): Promise<string> {
    const pieces = await this.editor
      .locator(".view-line > span > span")
      .evaluateAll((spans) =>
        spans.filter((span) => Number(getComputedStyle(span).opacity) < 0.5).map((span) => span.textContent),
      );
    return plain(pieces.join(""));
  }

  async hoverAtCursor(): Promise<string> {
    const hover = this.editor.locator(".monaco-hover:visible .hover-contents").first();
    await eventually(async () => {
      await this.run("Show or Focus Hover");
      await hover.waitFor(ATTEMPT);
    });
    return plain(await this.editor.locator(".monaco-hover:visible").innerText());
  }

  async applyQuickFix(title: string): Promise<void> {
    const action = this.page.locator(".action-widget .monaco-list-row", { hasText: title });
    await eventually(async () => {
      await this.run("Quick Fix...");
      await action.and(this.page.locator(".focused")).waitFor(ATTEMPT);
    });
    await this.page.keyboard.press("Enter");
  }

  flowRow(text: RegExp): Locator {
    return this.page.locator(".part.panel").getByRole("treeitem").filter({ hasText: text }).last();
  }

  async unfold(text: RegExp): Promise<void> {
    await this.flowRow(text).locator(".monaco-tl-twistie.collapsed").click();
  }

  /** The line that the panel's stepper has marked. */
  async steppedLine(): Promise<number> {
    const mark = await this.editor
      .locator('.view-overlays [class*="TextEditorDecorationType"]')
      .boundingBox(ATTEMPT);
    const numbers = await this.editor
      .locator(".line-numbers")
      .evaluateAll((all) =>
        all.map((it) => ({ y: it.getBoundingClientRect().y, line: Number(it.textContent) })),
      );
    return numbers.find(({ y }) => mark && Math.abs(y - mark.y) < 2)?.line ?? 0;
  }

  async trustWorkspace(): Promise<void> {
    await this.run("Workspaces: Manage Workspace Trust");
    await this.page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust( |$)/ })
      .first()
      .click();
  }

  async waitForWarnings(count: number): Promise<void> {
    await this.page
      .locator('[id="status.problems"]', { hasText: new RegExp(`^\\s*0\\s+${count}\\s*$`) })
      .waitFor();
  }

  private async quickInput(text: string, label: string): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press("F1");
      await this.page.locator(".quick-input-box input").fill(text, ATTEMPT);
      await this.list.locator(".label-name").getByText(label, { exact: true }).first().click(ATTEMPT);
    });
  }
}
