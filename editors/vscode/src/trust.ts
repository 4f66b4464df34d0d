// Offering to trust a compiler that the build names, so that its headers and macros are used.

import * as vscode from "vscode";

import type { Checkup } from "./protocol";

const SETTING = "trustedCompilers";
const offered = new Set<string>();

/** Once for each compiler in a window, and never in a workspace that is not trusted itself. */
export async function offerTrust({ build }: Checkup): Promise<void> {
  const compiler = build?.untrusted_compiler;
  if (!compiler || !vscode.workspace.isTrusted || offered.has(compiler)) return;
  offered.add(compiler);
  const question = `This build uses ${compiler}. May flowglass run it to learn its headers and macros?`;
  if (
    (await vscode.window.showInformationMessage(question, "Trust Compiler", "Not Now")) !== "Trust Compiler"
  )
    return;
  const section = vscode.workspace.getConfiguration("flowglass");
  const values = section.inspect<string[]>(SETTING);
  const trusted = values?.workspaceValue ?? values?.globalValue ?? [];
  await section.update(SETTING, [...trusted, compiler], values?.workspaceValue === undefined);
}
