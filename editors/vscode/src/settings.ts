// Reading and writing settings, with regard to `flowglass.toml` and to workspace trust.

import * as vscode from "vscode";

import manifest from "../package.json";

const SECTION = "flowglass";
const RESTRICTED = manifest.capabilities.untrustedWorkspaces.restrictedConfigurations;

const SERVER_KEYS = manifest.contributes.configuration
  .filter((group) => group.title !== "Server")
  .flatMap((group) => Object.keys(group.properties))
  .map((name) => name.slice(`${SECTION}.`.length));

/** What the user has set. Never a default, and never what an untrusted workspace may not say. */
export function stated(key: string): unknown {
  const values = vscode.workspace.getConfiguration(SECTION).inspect(key);
  const heedsWorkspace = vscode.workspace.isTrusted || !RESTRICTED.includes(`${SECTION}.${key}`);
  return (heedsWorkspace ? values?.workspaceValue : undefined) ?? values?.globalValue;
}

/** The editor's settings win over `flowglass.toml`, so sending our defaults would hide that file. */
export function serverSettings(): Record<string, unknown> {
  return Object.fromEntries(SERVER_KEYS.map((key) => [key, stated(key) ?? null]));
}

/** Writes where the value will take effect: in the workspace if that sets it, and otherwise for the user. */
export async function write(key: string, value: unknown): Promise<void> {
  const section = vscode.workspace.getConfiguration(SECTION);
  const isInWorkspace = section.inspect(key)?.workspaceValue !== undefined;
  await section.update(key, value, !isInWorkspace);
}

/** The values of an enumerated setting, with what the manifest says of each. */
export function choicesOf(key: string): { label: string; detail?: string }[] {
  const groups: { properties: Record<string, object | undefined> }[] = manifest.contributes.configuration;
  const schemas = groups.map((group) => group.properties[`${SECTION}.${key}`]);
  const schema: { enum?: string[]; enumDescriptions?: string[] } = schemas.find(Boolean) ?? {};
  return (schema.enum ?? []).map((label, index) => ({ label, detail: schema.enumDescriptions?.[index] }));
}
