// The server's process: starting it when first needed, keeping its settings current, and asking it things.

import * as vscode from "vscode";
import {
  DidChangeConfigurationNotification,
  LanguageClient,
  LSPErrorCodes,
  ProgressType,
  ResponseError,
  State,
} from "vscode-languageclient/node";

import { isServed, SELECTOR } from "./documents";
import { locateServer } from "./locate";
import type { Comparison, Requests } from "./protocol";
import { serverSettings } from "./settings";

/** The commands that the server's hovers may link to. */
const LINKED_COMMANDS = ["flowglass.why", "flowglass.sliceBackward", "flowglass.sliceForward"];

export type Health = { state: "starting" | "running" } | { state: "stopped"; reason: string };

export class Server {
  readonly log = vscode.window.createOutputChannel("flowglass", { log: true });
  health: Health = { state: "starting" };

  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires when the health or the settings change, after which earlier answers may not hold. */
  readonly onDidChange = this.changed.event;

  private client?: LanguageClient;
  /** The last start asked for. Starts run one after another. */
  private started?: Promise<void>;

  constructor(private readonly context: vscode.ExtensionContext) {
    context.subscriptions.push(
      this.log,
      this.changed,
      vscode.workspace.onDidOpenTextDocument((document) => this.startFor(document)),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.started && this.restart()),
      vscode.workspace.onDidChangeConfiguration(async (event) => {
        if (event.affectsConfiguration("flowglass.server") && this.started) await this.restart();
      }),
    );
    vscode.workspace.textDocuments.forEach((document) => this.startFor(document));
  }

  restart(): Promise<void> {
    this.started = (this.started ?? Promise.resolve()).then(async () => {
      await this.stop();
      await this.start();
    });
    return this.started;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => this.log.warn(`While stopping: ${messageOf(error)}`));
  }

  /** Resolves to `undefined` if the request was cancelled, or overtaken by an edit. */
  async ask<Method extends keyof Requests>(
    method: Method,
    params: Requests[Method][0],
    token?: vscode.CancellationToken,
  ): Promise<Requests[Method][1] | undefined> {
    await (this.started ?? this.restart());
    if (this.health.state === "stopped") throw new Error(this.health.reason);
    try {
      // The client would send an undefined token as a second parameter.
      return await (token
        ? this.client?.sendRequest<Requests[Method][1]>(method, params, token)
        : this.client?.sendRequest<Requests[Method][1]>(method, params));
    } catch (error) {
      const isOvertaken = error instanceof ResponseError && error.code === LSPErrorCodes.ContentModified;
      if (isOvertaken || token?.isCancellationRequested) return undefined;
      throw error;
    }
  }

  /** Hears the rows of the comparison that is given `token`, as they are ready. */
  async onComparison(
    token: string,
    listener: (rows: Comparison) => void,
  ): Promise<vscode.Disposable | undefined> {
    await (this.started ?? this.restart());
    return this.client?.onProgress(new ProgressType<Comparison>(), token, listener);
  }

  private startFor(document: vscode.TextDocument): void {
    if (!this.started && isServed(document)) void this.restart();
  }

  private async start(): Promise<void> {
    this.setHealth({ state: "starting" });
    try {
      const command = locateServer(this.context.extensionPath);
      this.log.info(`Starting ${command}`);
      this.client = this.newClient(command);
      await this.client.start();
    } catch (error) {
      this.setHealth({ state: "stopped", reason: messageOf(error) });
      void offerSetting(messageOf(error));
    }
  }

  private newClient(command: string): LanguageClient {
    const client = new LanguageClient(
      "flowglass",
      { command, args: ["lsp"] },
      {
        documentSelector: SELECTOR,
        outputChannel: this.log,
        markdown: { isTrusted: { enabledCommands: LINKED_COMMANDS } },
        middleware: {
          workspace: {
            configuration: ({ items }) => items.map(serverSettings),
            // Left to itself the client would push the whole section, defaults included.
            didChangeConfiguration: () => this.sendSettings(),
          },
        },
      },
    );
    client.registerFeature({
      fillClientCapabilities(capabilities) {
        capabilities.experimental = { commands: { commands: LINKED_COMMANDS } };
      },
      initialize: () => undefined,
      getState: () => ({ kind: "static" }),
      clear: () => undefined,
    });
    client.onDidChangeState(({ newState }) => {
      if (client !== this.client) return;
      if (newState === State.Starting) this.setHealth({ state: "starting" });
      else if (newState === State.Running) this.setHealth({ state: "running" });
      else
        this.setHealth({
          state: "stopped",
          reason: "The flowglass server has stopped. Its log may say why.",
        });
    });
    return client;
  }

  private async sendSettings(): Promise<void> {
    const settings = { flowglass: serverSettings() };
    await this.client?.sendNotification(DidChangeConfigurationNotification.type, { settings });
    this.changed.fire();
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.changed.fire();
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function offerSetting(message: string): Promise<void> {
  if (await vscode.window.showErrorMessage(message, "Open Setting")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "flowglass.server.path");
  }
}
