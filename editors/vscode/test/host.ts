// Real VS Code, as code-server, with the packaged extension installed in a fresh profile.

import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";

const QUIET_SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  "telemetry.telemetryLevel": "off",
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "remote.autoForwardPorts": false,
  "git.enabled": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "files.autoSave": "off",
  "files.hotExit": "off",
  "security.workspace.trust.startupPrompt": "never",
};

export function fromEnvironment(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set: run the tests with \`cargo xtask editors\``);
  return value;
}

export class Host {
  private constructor(
    readonly origin: string,
    private readonly child: ChildProcess,
  ) {}

  /** `home` receives the profile and the logs. */
  static async start(home: string, settings: object = {}): Promise<Host> {
    fs.mkdirSync(path.join(home, "data", "User"), { recursive: true });
    fs.writeFileSync(
      path.join(home, "data", "User", "settings.json"),
      JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
    );
    fs.writeFileSync(path.join(home, "config.yaml"), "auth: none\n");
    const env = {
      ...process.env,
      EXTENSIONS_GALLERY: "{}",
      XDG_CONFIG_HOME: home,
      XDG_DATA_HOME: home,
      XDG_CACHE_HOME: home,
    };
    const command = [
      fromEnvironment("FLOWGLASS_CODE_SERVER"),
      ...["--config", path.join(home, "config.yaml")],
      ...["--user-data-dir", path.join(home, "data")],
      ...["--extensions-dir", path.join(home, "extensions")],
    ];
    await promisify(execFile)(
      process.execPath,
      [...command, "--install-extension", fromEnvironment("FLOWGLASS_VSIX")],
      { env },
    );

    const serve = [
      "--bind-addr",
      "127.0.0.1:0",
      "--disable-telemetry",
      "--disable-update-check",
      "--disable-proxy",
    ];
    const child = spawn(process.execPath, [...command, ...serve], { env, stdio: ["ignore", "pipe", "pipe"] });
    const log = fs.createWriteStream(path.join(home, "code-server.log"));
    child.stderr.pipe(log, { end: false });
    child.stdout.pipe(log);
    return new Host(await listeningAddress(child), child);
  }

  async stop(): Promise<void> {
    if (this.child.kill()) await once(this.child, "exit");
  }
}

function listeningAddress(child: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    let output = "";
    child.stdout?.on("data", (chunk: Buffer) => {
      output += chunk.toString();
      const address = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(output)?.[1];
      if (address) resolve(address);
    });
    child.on("exit", () => reject(new Error(`code-server ended before it listened:\n${output}`)));
  });
}
