// Finding the server's program.

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

import { stated } from "./settings";

const SUFFIX = process.platform === "win32" ? ".exe" : "";

/** The setting, or else the bundled program, or else the one on PATH. Throws a message that is fit to show. */
export function locateServer(extensionFolder: string): string {
  const setting = stated("server.path");
  if (typeof setting === "string" && setting.trim() !== "") {
    const program = candidatesFor(setting.trim()).find(isProgram);
    if (program === undefined) {
      throw new Error(
        `The setting flowglass.server.path is "${setting}", which is not a program that can be run.`,
      );
    }
    return program;
  }
  const bundled = path.join(extensionFolder, "server", `flowglass${SUFFIX}`);
  const program = [bundled, ...onPath("flowglass")].find(isProgram);
  if (program === undefined) {
    throw new Error(
      "The flowglass server is neither in this extension nor on PATH. " +
        'Run "cargo install --locked --path server" in its repository, or set flowglass.server.path.',
    );
  }
  return program;
}

function candidatesFor(setting: string): string[] {
  const name = setting.replace(/^~(?=[/\\])/, () => os.homedir());
  if (path.isAbsolute(name)) return [name, name + SUFFIX];
  if (path.basename(name) === name) return onPath(name);
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  if (folder === undefined) return [];
  if (!vscode.workspace.isTrusted) {
    throw new Error(`The server "${setting}" is inside this workspace, so it runs only once you trust that.`);
  }
  const program = path.join(folder, name.replace(/^\$\{workspaceFolder\}/, ""));
  return [program, program + SUFFIX];
}

/** Relative entries are left out, as they would reach into the workspace. */
function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return folders.map((folder) => path.join(folder, name.endsWith(SUFFIX) ? name : name + SUFFIX));
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
